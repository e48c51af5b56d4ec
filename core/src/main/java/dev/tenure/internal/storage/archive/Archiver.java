package dev.tenure.internal.storage.archive;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Takes snapshots from the stored shadows, which show each record as it stood before the transaction. */
public final class Archiver {

    /** How a snapshot's policy begins when a hold took it. */
    public static final String HOLD = "hold:";

    /** A snapshot in the making: the covered columns of each row, root first. */
    private record Plan(String policy, String rule, Instant until, Map<Long, List<String>> columns) {}

    private final Workspace space;
    private final RowGraph stored;
    private final ArchivedInTransaction archived;
    private final List<Plan> plans = new ArrayList<>();
    private final Queue<Long> numbers;

    public Archiver(Workspace space, RowGraph stored, ArchivedInTransaction archived) {
        this.space = space;
        this.stored = stored;
        this.numbers = stored.snapshotNumbers();
        this.archived = archived;
    }

    /** Plans a snapshot of each record that these rows of a cover belong to, if it is retained now. */
    public void retained(CoveredColumns cover, Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return;
        }
        Rule rule = space.catalog().rule(cover);
        List<TrackedRow> roots = new ArrayList<>(
                cover.isRoot()
                        ? rows
                        : stored.followLive(rows, LinkStep.back(cover.path())).all());
        roots.removeIf(
                root -> !space.dates().retainedUntil(rule.root().id(), root).isAfter(space.now())
                        || !archived.claim(rule.id(), root.id()));
        if (roots.isEmpty()) {
            return;
        }
        drawNumbers(plans.size() + roots.size());
        for (CoveredColumns child : space.catalog().children(rule.root())) {
            if (!child.step().down()) {
                stored.readParentsLater(roots, child.step().link());
            } else if (roots.size() <= Sql.CHUNK) {
                stored.readChildren(
                        roots, space.catalog().reference(child.step().link()), true);
            }
        }
        space.sql().flush();
        List<ReachedRows> members = new ArrayList<>();
        rule.covers().forEach(member -> members.add(stored.followLive(roots, member.path())));
        for (TrackedRow root : roots) {
            Map<Long, List<String>> columns = new LinkedHashMap<>();
            for (int i = 0; i < members.size(); i++) {
                for (TrackedRow row : members.get(i).of(root)) {
                    columns.merge(
                            row.id(),
                            rule.covers().get(i).columns(),
                            (a, b) -> Stream.concat(a.stream(), b.stream()).toList());
                }
            }
            RowClock clock =
                    Objects.requireNonNull(root.clocks().get(rule.root().id())).started(space.now());
            plans.add(new Plan(rule.name(), rule.id(), space.schedule().retainedUntil(rule.policy(), clock), columns));
        }
    }

    /** Plans a snapshot of each entity that one of these rows is a piece of, if it is held. */
    public void held(Collection<TrackedRow> rows) {
        Map<Long, List<HeldRows.Held>> holds = new HeldRows(space, stored).of(rows);
        Map<String, List<Long>> named = new HashMap<>();
        for (TrackedRow row : rows) {
            List<HeldRows.Held> on = holds.getOrDefault(row.id(), List.of());
            // A row that came under a hold later stays under it, even if this write points it elsewhere.
            on.forEach(hold -> named.computeIfAbsent(hold.orderId(), id -> new ArrayList<>())
                    .add(row.id()));
            if (!on.isEmpty()) {
                TrackedRow root = entityOf(row);
                if (archived.claim(HOLD, root.id())) {
                    Map<Long, List<String>> columns = new LinkedHashMap<>();
                    addPieces(root, columns);
                    plans.add(new Plan(HOLD + on.get(0).name(), "", space.now(), columns));
                }
            }
        }
        named.forEach(space.legalRequests()::addRows);
    }

    private TrackedRow entityOf(TrackedRow row) {
        return space.table(row)
                .owner()
                .flatMap(owner -> stored
                        .followLive(List.of(row), List.of(owner.link().up()))
                        .of(row)
                        .stream()
                        .findFirst())
                .map(this::entityOf)
                .orElse(row);
    }

    private void addPieces(TrackedRow row, Map<Long, List<String>> columns) {
        PolicedTable table = space.table(row);
        columns.put(row.id(), table.storedNames());
        space.catalog().referencesTo(table.name()).stream()
                .filter(reference -> reference.role() == LinkRole.TWIN || reference.role() == LinkRole.PART)
                .flatMap(reference ->
                        stored.followLive(List.of(row), List.of(reference.link().down())).of(row).stream())
                .forEach(piece -> addPieces(piece, columns));
    }

    /**
     * Writes the planned snapshots.
     *
     * @param acceptDamage whether to archive what is left of a shadow that cannot be read whole
     */
    public void write(boolean acceptDamage) {
        if (plans.isEmpty()) {
            return;
        }
        drawNumbers(plans.size());
        for (List<Plan> chunk : Sql.chunks(plans)) {
            List<Long> ids = new ArrayList<>();
            chunk.forEach(plan -> ids.addAll(plan.columns.keySet()));
            Map<Long, TrackedRow> rows = stored.rows(ids);
            Map<Long, OpenShadow> shadows = stored.open(rows.values());
            stored.readParentKeys(rows.values(), shadows);
            if (numbers.size() < chunk.size()) {
                space.sql().flush();
            }
            long transaction = archived.transaction(numbers.element());
            List<StoredSnapshot> snapshots = new ArrayList<>();
            for (Plan plan : chunk) {
                List<StoredSnapshot.Row> members = new ArrayList<>();
                plan.columns.forEach((id, columns) -> members.add(row(
                        Objects.requireNonNull(rows.get(id)),
                        Objects.requireNonNull(shadows.get(id)),
                        columns,
                        acceptDamage)));
                snapshots.add(StoredSnapshot.of(
                        numbers.remove(), transaction, plan.policy, plan.rule, space.now(), plan.until, members));
            }
            new ArchiveStore(space).write(snapshots);
        }
        plans.clear();
    }

    private void drawNumbers(int needed) {
        if (needed > numbers.size()) {
            new ArchiveStore(space).numbersLater(needed - numbers.size(), numbers::add);
        }
    }

    private StoredSnapshot.Row row(TrackedRow row, OpenShadow shadow, List<String> columns, boolean acceptDamage) {
        PolicedTable table = space.table(row);
        for (OpenShadow.Fault fault : shadow.faults().isEmpty()
                ? List.<OpenShadow.Fault>of()
                : shadow.faults().values()) {
            if (!acceptDamage && fault != OpenShadow.Fault.KEY_DESTROYED) {
                throw new TenureException("Row " + row.id() + " of " + table.name() + " must be archived, but "
                        + fault.words() + ". The write was rolled back. Run `tenure verify --repair`, and try again.");
            }
        }
        RowValues all = stored.withParentKeys(table, shadow.values(), row.links());
        Map<String, String> values = new LinkedHashMap<>();
        Map<String, Integer> ids = new LinkedHashMap<>();
        for (Column column : table.stored()) {
            int inKey = table.key().indexOf(column.name());
            if (columns.contains(column.name()) && (inKey >= 0 || all.byColumn().containsKey(column.name()))) {
                values.put(
                        column.name(),
                        inKey >= 0 && inKey < row.key().parts().size()
                                ? row.key().parts().get(inKey)
                                : all.get(column.name()));
                ids.put(column.name(), column.id());
            }
        }
        return new StoredSnapshot.Row(
                table.id(),
                row.id(),
                table.name(),
                row.key(),
                new RowValues(values, all.copies()),
                ids,
                linked(
                        table,
                        row,
                        reference -> reference.byRowId()
                                && columns.containsAll(reference.link().columns())),
                linked(table, row, Reference::subject));
    }

    private static List<Long> linked(PolicedTable table, TrackedRow row, Predicate<Reference> which) {
        List<Long> ids = new ArrayList<>();
        for (Reference reference : table.references()) {
            Long parent = row.links().get(reference.id());
            if (parent != null && which.test(reference)) {
                ids.add(parent);
            }
        }
        return ids;
    }
}
