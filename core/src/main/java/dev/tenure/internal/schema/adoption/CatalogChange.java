package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.storage.archive.ArchivedInTransaction;
import dev.tenure.internal.storage.archive.Archiver;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.policy.Policy;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Stores the next version of the catalog, creates the tables that it needs and logs the change. The workspace still has
 * the version before it.
 */
public record CatalogChange(Workspace space) {

    /** Runs DDL. If the database user may not, the error has the statements for someone who may. */
    public static <T> T withDdlRights(TenureTables tenureTables, CatalogDefinition next, Supplier<T> ddl) {
        try {
            return ddl.get();
        } catch (DatabaseException e) {
            throw !e.denied()
                    ? e
                    : new TenureException(
                            "This database user may not create Tenure's tables. Have their owner run the statements below, and grant"
                                    + " the tables to this user. `tenure ddl --grant-to ROLE` prints both, from any database with the same policies.\n"
                                    + String.join(";\n", tenureTables.script(next, null)) + ";",
                            e);
        }
    }

    public void store(
            CatalogDefinition next, Schema schema, List<ShapeDrift> drifts, String event, Map<String, String> detail) {
        Catalog before = space.catalog();
        Catalog after = new Catalog(next);
        List<PolicedTable> retiring = before.tables().stream()
                .filter(table -> after.tables().stream().noneMatch(other -> other.id() == table.id()))
                .toList();
        retiring.forEach(this::checkNotHeld);
        new ReplicaPublication(space).withdraw(next);
        next.tables().stream()
                .filter(table -> !schema.tables().containsKey(table.shadow())
                        || !schema.tables().containsKey(table.archive()))
                .forEach(table -> withDdlRights(space.tenureTables(), next, () -> {
                    space.tenureTables().ddl(table).forEach(space.sql()::execute);
                    return table;
                }));

        retiring.forEach(table -> space.locator().eachPage(table, space::forget));
        space.catalogStore().add(next);
        space.keys().announceChange();
        Map<String, Object> entry = new HashMap<>(detail);
        entry.put("database", space.instance().databaseId());
        entry.put("version", next.version());
        entry.put("retaining", SweepPause.retaining(after));
        entry.put(
                "added",
                after.policies().stream()
                        .filter(policy -> !before.policies().contains(policy))
                        .map(Policy::name)
                        .toList());
        entry.put(
                "removed",
                before.policies().stream()
                        .filter(policy -> !after.policies().contains(policy))
                        .map(Policy::name)
                        .toList());
        entry.put(
                "shapes",
                drifts.stream()
                        .map(drift -> drift.table().name() + ": " + String.join("; ", drift.changes()))
                        .toList());
        space.log(event, entry);
    }

    /** The shadows still hold what the tables lost. */
    public void archiveLosses(List<ShapeDrift> drifts) {
        ArchivedInTransaction archived = new ArchivedInTransaction();
        drifts.stream()
                .filter(drift -> !drift.lost().isEmpty())
                .distinct()
                .forEach(drift -> archiveLosses(drift, archived));
    }

    private void archiveLosses(ShapeDrift drift, ArchivedInTransaction archived) {
        PolicedTable table = drift.table();
        space.locator().eachPage(table, page -> {
            Archiver archiver = new Archiver(space, space.graph(), archived, new ArrayDeque<>());
            List<TrackedRow> live = page.stream().filter(TrackedRow::live).toList();
            space.catalog().retainCovers(table.name()).stream()
                    .filter(cover -> cover.coversAny(drift.lost()))
                    .forEach(cover -> archiver.retained(cover, live));
            archiver.held(live);
            archiver.write(false);
        });
    }

    private void checkNotHeld(PolicedTable table) {
        space.locator()
                .eachPage(
                        table,
                        page -> new HeldRows(space, space.graph())
                                .of(page).values().stream().findFirst().ifPresent(holds -> {
                                    throw new TenureException(table.name() + " would no longer be policed, but hold \""
                                            + holds.get(0).name() + "\" covers rows of it."
                                            + " Keep a policy on it until that hold is released.");
                                }));
    }
}
