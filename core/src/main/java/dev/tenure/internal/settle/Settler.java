package dev.tenure.internal.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.archive.Archived;
import dev.tenure.internal.archive.Archiver;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.Rule;
import dev.tenure.internal.shadow.LargeObjects;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Brings shadows and archive in line with rows that changed, inside the transaction that changed them. */
public record Settler(Workspace space, Archived archived) {

    /** While slices are resealed, the shadows show a state that never was, so nothing is archived from them. */
    private enum Pass {
        ARCHIVE,
        RESEAL,
        BOTH
    }

    /** For work that is a transaction of its own. */
    public Settler(Workspace space) {
        this(space, new Archived());
    }

    public List<Finding> settle(ChangedRows changed, Mode mode) {
        return settle(changed, mode, UnaryOperator.identity(), Set.of());
    }

    /**
     * Settles rows, and returns those that differed, unless the application wrote them.
     *
     * @param edit marks segments of the noted rows as purged, erased or in need of a record key
     * @param gone the ids of rows that were purged whole, and leave no tombstone
     */
    public List<Finding> settle(ChangedRows changed, Mode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        return settle(changed, mode, edit, gone, Pass.BOTH);
    }

    /** Settles a large transaction. All its snapshots are taken before any shadow changes, since a record may lie in several slices. */
    public void settleInSlices(List<Supplier<ChangedRows>> slices) {
        for (Pass pass : List.of(Pass.ARCHIVE, Pass.RESEAL)) {
            slices.forEach(slice -> settle(slice.get(), Mode.WRITE, UnaryOperator.identity(), Set.of(), pass));
        }
    }

    private List<Finding> settle(
            ChangedRows changed, Mode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone, Pass pass) {
        boolean reseal = pass != Pass.ARCHIVE;
        if (space.guarded()
                && (mode == Mode.WRITE || mode == Mode.REPAIR || mode == Mode.AT_REST || mode == Mode.PURGE)) {
            Journal journal = new Journal(space);
            if (mode.followsData()) {
                journal.replay(changed, mode);
            }
            if (reseal) {
                journal.takeOwn(changed);
            }
        }
        WorkingSet rows = WorkingSet.of(space, changed, mode);
        rows.open(rows.all());
        // A repair meets an outside transaction piece by piece. It takes each record whole, or a later piece would be
        // archived in a state that never was.
        if (mode == Mode.REPAIR || mode == Mode.AT_REST) {
            Set<Long> rest = new ArchiveTriggers(space, rows, mode).unreadMembers();
            if (!changed.ids().containsAll(rest)) {
                return settle(changed.tracked(rest), mode, edit, gone, pass);
            }
        }
        gone.forEach(rows.pending()::remove);
        SegmentStates states = new SegmentStates(space, rows, mode);
        states.update(edit, gone);
        rows.all().stream()
                .filter(change -> mode == Mode.WRITE && change.wasRead())
                .forEach(Settler::checkParents);
        moveDates(rows, mode);
        states.updateEmpty();
        List<RowChange> differing = differing(rows, gone);
        List<Finding> findings = mode == Mode.WRITE
                ? List.of()
                : Stream.concat(
                                mode.followsData()
                                        ? rows.all().stream()
                                                .flatMap(change ->
                                                        Finding.ofUntestable(change, space.catalog()).stream())
                                        : Stream.empty(),
                                differing.stream().map(Finding::of))
                        .toList();
        if (mode.writes()) {
            if (mode.followsData()) {
                ArchiveTriggers triggers = new ArchiveTriggers(space, rows, mode);
                if (pass != Pass.RESEAL) {
                    Archiver archiver = new Archiver(space, rows.stored(), archived);
                    triggers.keepRetained(archiver);
                    archiver.write(mode != Mode.WRITE);
                }
                triggers.freezeRetention();
            }
        }
        if (mode.writes() && reseal) {
            new Resealing(space, rows, mode).replace(differing);
            space.forget(rows.stored().rows(gone).values());
            space.byTable(rows.all().stream()
                            .filter(change -> change.wasRead() && change.table().hasLargeObjects())
                            .map(RowChange::after)
                            .toList())
                    .forEach((table, read) -> new LargeObjects(space)
                            .register(table, read.stream().map(TrackedRow::key).toList()));
        }
        space.sql().flush();
        return findings;
    }

    private void moveDates(WorkingSet rows, Mode mode) {
        for (Rule rule : space.catalog().rules()) {
            new RootClocks(space, rows, mode).move(rule);
            if (rule.purges()) {
                rule.covers().stream().skip(1).forEach(new MemberClocks(space, rows, mode)::move);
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
}
