package dev.tenure.internal.schema.lock;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/**
 * Installs, renews and removes the guard: the optional triggers that record writes from outside Hibernate and protect
 * the archive.
 */
public record GuardTriggers(Workspace space) {

    /** Returns what the guard cannot refuse here. */
    public List<String> install() {
        Guard.Plan plan = plan(space.catalog().definition());
        space.unguarded(() -> {
            guard().remove(space.sql(), plan.schema(), false);
            guard().triggers(plan).forEach(space.sql()::execute);
            space.sql().execute(enable());
        });
        if (guard().ddlRefusal(plan).isEmpty()) {
            return List.of(
                    "This database cannot refuse ALTER, DROP or TRUNCATE. Tenure finds them afterwards: at startup, and in verify and backup.");
        }
        try {
            return space.sql().atomically(() -> {
                guard().ddlRefusal(plan).forEach(space.sql()::execute);
                return List.of();
            });
        } catch (DatabaseException e) {
            return List.of(
                    "ALTER and DROP are not refused, because only a superuser can set that up. Run `tenure guard install` as one.");
        }
    }

    /** The same as statements, for an administrator to run. */
    public List<String> script() {
        Guard.Plan plan = plan(space.catalog().definition());
        return Stream.of(guard().triggers(plan), List.of(enable()), guard().ddlRefusal(plan))
                .flatMap(List::stream)
                .toList();
    }

    public void remove() {
        space.unguarded(() -> guard().remove(space.sql(), space.tenureTables().schema(), true));
        space.sql().update("update " + space.nameOf(TenureTable.IDENTITY) + " set guard = ''");
    }

    /** Takes the triggers off the tables, whose columns are about to change. */
    public void suspend() {
        if (space.guarded()) {
            space.unguarded(
                    () -> guard().remove(space.sql(), space.tenureTables().schema(), false));
        }
    }

    /** Makes the triggers fit a new catalog. Where they do already, it runs no DDL, so it needs no right to. */
    public void renew(CatalogDefinition next, boolean suspended) {
        if (space.guarded()
                && (suspended
                        || !guard().triggers(plan(next))
                                .equals(guard().triggers(plan(space.catalog().definition())))
                        || !next.tables().stream()
                                .map(PolicedTable::columns)
                                .toList()
                                .equals(space.catalog().tables().stream()
                                        .map(PolicedTable::columns)
                                        .toList()))) {
            suspend();
            guard().triggers(plan(next)).forEach(space.sql()::execute);
        }
    }

    private String enable() {
        return "update " + space.nameOf(TenureTable.IDENTITY) + " set guard = '"
                + HexFormat.of()
                        .formatHex(Digests.sha256()
                                .digest(space.keys().guardToken().getBytes(UTF_8))) + "'";
    }

    private Guard.Plan plan(CatalogDefinition definition) {
        TenureTables tenureTables = space.tenureTables();
        return new Guard.Plan(
                tenureTables.schema(),
                tenureTables.name(TenureTable.JOURNAL),
                tenureTables.name(TenureTable.IDENTITY),
                definition.tables(),
                Stream.concat(
                                Stream.of(tenureTables.name(TenureTable.SNAPSHOT)),
                                Stream.concat(definition.tables().stream(), definition.retired().stream())
                                        .map(PolicedTable::archive))
                        .toList(),
                tenureTables.allTables(definition));
    }

    private Guard guard() {
        return space.dialect().guard();
    }
}
