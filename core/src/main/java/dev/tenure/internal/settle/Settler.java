package dev.tenure.internal.settle;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.archive.Archived;
import dev.tenure.internal.archive.Archiver;
import dev.tenure.internal.catalog.PurgedValues;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Rule;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.model.ValueKind;
import dev.tenure.internal.retain.HeldRows;
import dev.tenure.internal.shadow.LargeObjects;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/** Brings shadows and archive in line with rows that changed, inside the transaction that changed them. */
public record Settler(Workspace space, Archived archived) {

    /** A row that differed from its shadow. */
    public record Finding(PolicedTable table, long rowId, RowKey lookup, boolean live, String problem) {

        /** Notes the row for another settling. */
        public void noteIn(ChangedRows notes) {
            if (live) {
                notes.rows(table.name(), table.lookup(), lookup);
            } else {
                notes.tracked(List.of(rowId));
            }
        }
    }

    /** For work that is a transaction of its own. */
    public Settler(Workspace space) {
        this(space, new Archived());
    }

    public List<Finding> settle(ChangedRows changed, Mode mode) {
        return settle(changed, mode, UnaryOperator.identity(), Set.of());
    }

    /**
     * Settles rows, and returns those that differed.
     *
     * @param edit marks segments of the noted rows as purged, erased or in need of a record key
     * @param gone the ids of rows that were purged whole, and leave no tombstone
     */
    public List<Finding> settle(ChangedRows changed, Mode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        if (space.guarded() && (mode == Mode.WRITE || mode == Mode.REPAIR || mode == Mode.PURGE)) {
            Journal journal = new Journal(space);
            if (mode.followsData()) {
                journal.replay(changed, mode);
            }
            journal.takeOwn(changed);
        }
        WorkingSet rows = WorkingSet.of(space, changed, mode);
        rows.open(rows.all());
        gone.forEach(rows.pending()::remove);
        rows.all().forEach(change -> prepare(change, edit, gone));
        rows.all().stream()
                .filter(change -> mode == Mode.WRITE && change.wasRead())
                .forEach(Settler::checkParents);
        followDestroyedKeys(rows, mode);
        moveDates(rows, mode);
        List<RowChange> differing = differing(rows, gone);
        List<Finding> findings = differing.stream().map(Settler::finding).toList();
        if (mode.writes()) {
            if (mode.followsData()) {
                Archiver archiver = new Archiver(space, rows.stored(), archived);
                ArchiveTriggers triggers = new ArchiveTriggers(space, rows, mode);
                triggers.keepRetained(archiver);
                archiver.write(mode != Mode.WRITE);
                triggers.freezeRetention();
            }
            replace(rows, differing, mode);
            space.forget(rows.stored().rows(gone).values());
            space.byTable(rows.all().stream()
                            .filter(RowChange::wasRead)
                            .map(RowChange::after)
                            .toList())
                    .forEach((table, read) -> new LargeObjects(space)
                            .register(table, read.stream().map(TrackedRow::key).toList()));
        }
        return findings;
    }

    private void prepare(RowChange change, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        if (gone.contains(change.after().id()) && change.wasRead()) {
            throw new TenureException("A purged row of " + change.table().name()
                    + " is still there. Remove the trigger or rule that keeps it.");
        }
        TrackedRow unedited = change.after();
        Map<Integer, Long> links = new TreeMap<>(unedited.links());
        links.values().removeAll(gone);
        TrackedRow row = edit.apply(unedited.withLinks(links));
        for (Segment segment : change.table().segments().stream()
                .filter(s -> s.sealed() && !s.datesOnly())
                .toList()) {
            if (unedited.holds(segment) && !row.holds(segment)) {
                checkPurged(change, segment);
                change.table().references().stream()
                        .filter(r -> change.table().segmentOf(r).equals(segment))
                        .forEach(r -> links.remove(r.id()));
            } else if (!row.holds(segment) && change.holdsNew(segment.columns()) && !stillPurged(change, segment)) {
                // A value written into a purged column is a new value, with a new key.
                row = row.withState(segment, SegmentState.UNSEALED.unshared());
            }
        }
        change.become(row.withLinks(links));
    }

    /** A key that points to no row has no row to die with. H2 also lets one in whose row a sweep has just deleted. */
    private static void checkParents(RowChange change) {
        for (Reference reference : change.table().references()) {
            List<String> columns = reference.link().columns();
            if (reference.byRowId()
                    && !change.after().links().containsKey(reference.id())
                    && !change.values().key(columns).hasNull()
                    && change.holdsNew(columns)) {
                throw new TenureException(
                        reference.link() + " points to no row of "
                                + reference.link().parent() + ", so the write was rolled back."
                                + " That row has been purged, or is yet to be inserted. Insert it first, or leave the reference null.");
            }
        }
    }

    /**
     * In a copy of a database, a key that the owner has destroyed means that the values are purged. They become due, and are
     * not sealed again, or the copy's backups would bring them back. Held values get a new key, and so do those
     * that are written once the copy has taken over.
     */
    private void followDestroyedKeys(WorkingSet rows, Mode mode) {
        List<RowChange> affected = rows.all().stream()
                .filter(change -> change.faults().containsValue(OpenShadow.Fault.KEY_DESTROYED))
                .toList();
        Set<Long> held = new HeldRows(space, rows.pending())
                .of(affected.stream().map(RowChange::after).toList())
                .keySet();
        boolean ownersWrite = mode == Mode.WRITE
                && !affected.isEmpty()
                && space.keys().ownership().isOwner(space.instance());
        for (RowChange change : affected) {
            if (!(ownersWrite && change.wasRead())
                    && !held.contains(change.after().id())) {
                change.giveUpDestroyed();
            }
        }
    }

    private static boolean stillPurged(RowChange change, Segment segment) {
        return !change.faults().isEmpty()
                && segment.columns().stream()
                        .allMatch(column -> change.table().column(column).kind() == ValueKind.TEXT
                                && PurgedValues.looksPurged(
                                        change.table(), column, change.values().get(column)));
    }

    /** What a purge leaves goes into the shadow in the clear, so it had better be nothing. */
    private static void checkPurged(RowChange change, Segment segment) {
        for (String column : change.wasRead() ? segment.columns() : List.<String>of()) {
            if (!PurgedValues.looksPurged(
                    change.table(), column, change.values().get(column))) {
                throw new TenureException(change.table().name() + "." + column
                        + " got a value back when it was purged. Change the trigger that sets it.");
            }
        }
    }

    private void moveDates(WorkingSet rows, Mode mode) {
        for (Rule rule : space.catalog().rules()) {
            new RootClocks(space, rows, mode).move(rule);
            if (rule.purges()) {
                rule.covers().stream().skip(1).forEach(new MemberClocks(space, rows, mode)::move);
            }
        }
        for (RowChange change : rows.all()) {
            for (Segment segment : change.table().segments()) {
                if (segment.remnant() && change.after().state(segment).equals(SegmentState.UNSEALED)) {
                    change.become(change.after().withState(segment, SegmentState.PURGED));
                }
                // A segment that only carries a retention date needs a key only while there is such a date.
                if (segment.datesOnly() && change.after().state(segment).keyId() == 0) {
                    boolean retains =
                            space.dates().due(change.after(), segment).at().isAfter(space.now());
                    change.become(change.after()
                            .withState(segment, retains ? SegmentState.UNSEALED.unshared() : SegmentState.PURGED));
                }
            }
        }
    }

    private static List<RowChange> differing(WorkingSet rows, Set<Long> gone) {
        List<RowChange> kept = rows.all().stream()
                .filter(change -> !gone.contains(change.after().id()))
                .toList();
        rows.open(kept.stream()
                .filter(change -> !change.after().equals(change.before()))
                .toList());
        return kept.stream()
                .filter(change -> !change.after().equals(change.before())
                        || (change.shadow() != null && !change.shadowIsCurrent()))
                .toList();
    }

    private void replace(WorkingSet rows, List<RowChange> differing, Mode mode) {
        for (RowChange change : differing) {
            if (change.after().live() && !change.wasRead() && !change.faults().isEmpty()) {
                RowKey lookup = change.table().lookupOf(change.after().key());
                RowValues live = space.liveRows()
                        .read(change.table(), change.table().lookup(), List.of(lookup), Lock.NONE)
                        .get(change.after().key());
                change.opened(Objects.requireNonNull(change.shadow()), live != null ? live : change.values());
            }
            if (mode == Mode.WRITE && change.wasRead()) {
                checkSize(change);
            }
        }
        new KeyChoice(space, rows).assign(differing);
        Map<Long, RowChange> stale = differing.stream()
                .filter(change -> !change.shadowIsCurrent())
                .collect(Collectors.toMap(change -> change.after().id(), change -> change));
        space.byTable(stale.values().stream().map(RowChange::after).toList())
                .forEach((table, group) -> space.shadows()
                        .write(
                                table,
                                group,
                                row -> Objects.requireNonNull(stale.get(row.id()))
                                        .values()));
        List<RowChange> moved = differing.stream()
                .filter(change -> !change.after().equals(change.before()))
                .toList();
        space.locator()
                .write(
                        moved.stream()
                                .map(RowChange::before)
                                .filter(Objects::nonNull)
                                .toList(),
                        moved.stream().map(RowChange::after).toList(),
                        space.dates());
    }

    private void checkSize(RowChange change) {
        long bytes = change.table().stored().stream()
                .mapToLong(column -> {
                    String text = Objects.requireNonNullElse(change.values().get(column.name()), "");
                    return column.kind() == ValueKind.BINARY || column.kind() == ValueKind.LARGE_OBJECT
                            ? text.length() / 2
                            : text.getBytes(UTF_8).length;
                })
                .sum();
        if (bytes > space.maxRowBytes()) {
            throw new TenureException("A row of " + change.table().name() + " is above the limit of "
                    + space.maxRowBytes() + " bytes, so the write was"
                    + " rolled back. Store less in one row, or raise " + TenureSettings.MAX_ROW_BYTES + ".");
        }
    }

    private static Finding finding(RowChange change) {
        PolicedTable table = change.table();
        String problem = change.inserted()
                ? "the live row has no shadow"
                : change.deleted()
                        ? "the live row is gone, and its shadow does not say so"
                        : !change.faults().isEmpty()
                                ? change.faults().values().iterator().next().words()
                                : table.segments().stream().anyMatch(change::hasGivenUp)
                                        ? "the owner of the keys has purged values of it since this copy was made"
                                        : change.migrated()
                                                ? "its shadow has an older layout"
                                                : change.changed(table.storedNames())
                                                        ? "the live row differs from its shadow in "
                                                                + table.storedNames().stream()
                                                                        .filter(column ->
                                                                                change.changed(List.of(column)))
                                                                        .toList()
                                                        : "its dates or links are not those that the live rows give";
        boolean live = change.after().live();
        return new Finding(
                table,
                Math.max(0, change.after().id()),
                change.migrated() && table.keyless() && !live
                        ? RowKey.NONE
                        : table.lookupOf(change.after().key()),
                live,
                problem);
    }
}
