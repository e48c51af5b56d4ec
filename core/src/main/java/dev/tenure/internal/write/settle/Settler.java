package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.storage.archive.ArchivedInTransaction;
import dev.tenure.internal.storage.archive.Archiver;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.LargeObjects;
import dev.tenure.internal.storage.shadow.Shadows;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * Brings shadows and archive in line with rows that changed, inside the transaction that changed them. The manual calls this
 * settling. It reads and locks the rows ({@link WorkingSet}), works out their dates ({@link RootClocks}), archives what is
 * retained ({@link ArchivingRules}), and writes the new shadows ({@link Resealing}).
 *
 * @param ahead for a writer while a backfill is unfinished, the rows that it read before it wrote them
 * @param committing whether a writer's commit comes next
 */
public record Settler(
        Workspace space,
        ArchivedInTransaction archived,
        @Nullable RowsBeforeWrite ahead,
        boolean committing) {

    private static final int MAX_ATTEMPTS = 20;

    /** While slices are resealed, the shadows show a state that never was, so nothing is archived from them. */
    private enum Pass {
        ARCHIVE,
        RESEAL,
        BOTH
    }

    /** For work that is a transaction of its own. */
    public Settler(Workspace space) {
        this(space, new ArchivedInTransaction(), null, false);
    }

    public List<RowDifference> settle(ChangedRows changed, SettleMode mode) {
        return settle(changed, mode, UnaryOperator.identity(), Set.of());
    }

    /**
     * Settles rows, and returns those that differed, unless the application wrote them.
     *
     * @param edit marks segments of the noted rows as purged, erased or in need of a record key
     * @param gone the ids of rows that were purged whole, and leave no tombstone
     */
    public List<RowDifference> settle(
            ChangedRows changed, SettleMode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        return settle(changed, mode, edit, gone, Pass.BOTH);
    }

    /**
     * For just before a commit. A trigger that waits for it could wait for a row whose writer waits for a lock that settling has taken, so
     * where settling locks rows of others, such triggers run first.
     */
    public void runDeferredTriggers() {
        if (!RowLocks.Plan.of(space.catalog()).shared().isEmpty()) {
            space.tenureTables().dialect().runDeferred(space.sql());
        }
    }

    /** Settles a large transaction. All its snapshots are taken before any shadow changes, since a record may lie in several slices. */
    public void settleInSlices(List<Supplier<ChangedRows>> slices) {
        for (Pass pass : List.of(Pass.ARCHIVE, Pass.RESEAL)) {
            slices.forEach(slice ->
                    settle(slice.get().among(slices), SettleMode.WRITE, UnaryOperator.identity(), Set.of(), pass));
        }
    }

    private List<RowDifference> settle(
            ChangedRows changed, SettleMode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone, Pass pass) {
        List<RowDifference> findings = new ArrayList<>();
        Runnable work = () -> {
            readJournal(changed, mode, pass);
            WorkingSet rows = prepare(changed, mode, edit, gone);

            List<RowChange> differing = differing(rows, gone, mode, findings);
            if (mode.writes()) {
                write(rows, differing, mode, gone, pass);
            }
        };
        if (space.tenureTables().dialect().pipelines()) {
            space.sql().together(work);
        } else {
            work.run();
        }
        return findings;
    }

    private void readJournal(ChangedRows changed, SettleMode mode, Pass pass) {
        if (space.guarded()
                && (mode == SettleMode.WRITE
                        || mode == SettleMode.REPAIR
                        || mode == SettleMode.AT_REST
                        || mode == SettleMode.PURGE)) {
            GuardJournal journal = new GuardJournal(space);
            if (mode.followsData()) {
                journal.replay(changed, mode);
            }
            if (pass != Pass.ARCHIVE) {
                journal.takeOwn(changed);
            }
        }
    }

    /** Finds and locks the rows, and works out their new states and dates. What it writes is undone with its locks, so it can start again. */
    private WorkingSet prepare(ChangedRows changed, SettleMode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        RowLocks locks = new RowLocks(space, mode, ahead, committing);
        for (int attempts = 0; attempts < MAX_ATTEMPTS; ) {
            try {
                boolean holding = locks.begin(space);
                WorkingSet rows = new WorkingSet(space, changed, mode, locks, !holding && attempts == 0);
                rows.open(rows.all());
                // A repair meets an outside transaction piece by piece. It takes each record whole, or a later piece
                // would be archived in a state that never was.
                boolean repair = mode == SettleMode.REPAIR || mode == SettleMode.AT_REST;
                Set<Long> rest = repair ? new ArchivingRules(space, rows, mode).unreadMembers() : Set.of();
                boolean waiting = (repair || mode == SettleMode.WRITE)
                        && new NamedSubjects(space, rows, mode).noteWaiting(changed);
                if (!waiting && (rest.isEmpty() || changed.ids().containsAll(rest))) {
                    moveDates(rows, changed, mode, edit, gone);
                    return rows;
                }
                changed.tracked(rest);
            } catch (RowLocks.Busy e) {
                attempts++;
                locks.giveBack();
            }
        }
        throw new TenureException(
                "Other transactions kept changing the rows that this one wrote, so it was rolled back. Try again.");
    }

    private void moveDates(
            WorkingSet rows, ChangedRows changed, SettleMode mode, UnaryOperator<TrackedRow> edit, Set<Long> gone) {
        if (!gone.isEmpty()) {
            gone.forEach(rows.pending()::remove);
        }
        new NamedSubjects(space, rows, mode).link(changed);
        SegmentStates states = new SegmentStates(space, rows, mode);
        states.update(edit, gone);
        for (RowChange change : rows.all()) {
            if (mode == SettleMode.WRITE && change.wasRead()) {
                checkParents(change);
            }
        }
        for (Rule rule : space.catalog().rules()) {
            new RootClocks(space, rows, mode).move(rule);
            for (int i = 1; rule.purges() && i < rule.covers().size(); i++) {
                new MemberClocks(space, rows, mode).move(rule.covers().get(i));
            }
        }
        states.updateEmpty();
    }

    /** Returns the rows to write. One that has only been given a date that was in force already is among them, and is no finding. */
    private List<RowChange> differing(WorkingSet rows, Set<Long> gone, SettleMode mode, List<RowDifference> findings) {
        List<RowChange> kept = gone.isEmpty()
                ? rows.all()
                : rows.all().stream()
                        .filter(change -> !gone.contains(change.after().id()))
                        .toList();
        List<RowChange> moved = new ArrayList<>();
        for (int i = 0; i < kept.size(); i++) {
            RowChange change = kept.get(i);
            if (change.shadow() == null
                    && !(change.after().equals(change.stored())
                            && change.after().equals(change.before()))) {
                moved.add(change);
            }
        }
        rows.open(moved);
        Shadows shadows = space.shadows();
        List<RowChange> differing = new ArrayList<>();
        for (int i = 0; i < kept.size(); i++) {
            RowChange change = kept.get(i);
            boolean differs = change.differs(shadows);
            if (differs || !change.after().equals(change.stored())) {
                differing.add(change);
                change.writes().confirm(change);
            }
            if (mode != SettleMode.WRITE && mode.followsData()) {
                RowDifference.ofUntestable(change, space.catalog()).ifPresent(findings::add);
            }
            if (mode != SettleMode.WRITE && differs) {
                findings.add(RowDifference.of(change));
            }
        }
        return differing;
    }

    /** Archives and reseals rows whose states and dates are worked out. */
    void write(WorkingSet rows, SettleMode mode) {
        write(rows, differing(rows, Set.of(), mode, new ArrayList<>()), mode, Set.of(), Pass.BOTH);
    }

    private void write(WorkingSet rows, List<RowChange> differing, SettleMode mode, Set<Long> gone, Pass pass) {
        if (mode.followsData()) {
            ArchivingRules triggers = new ArchivingRules(space, rows, mode);
            if (pass != Pass.RESEAL) {
                Archiver archiver = new Archiver(space, rows.stored(), archived, rows.snapshotNumbers());
                triggers.keepRetained(archiver);
                archiver.write(mode != SettleMode.WRITE);
            }
            triggers.freezeRetention();
        }
        if (pass == Pass.ARCHIVE) {
            return;
        }
        new Resealing(space, rows, mode).replace(differing);
        if (!gone.isEmpty()) {
            space.forget(rows.stored().rows(gone).values());
        }
        for (PolicedTable table : space.catalog().tablesWithLargeObjects()) {
            new LargeObjects(space)
                    .register(
                            table,
                            rows.of(table.name()).stream()
                                    .filter(RowChange::wasRead)
                                    .map(change -> change.after().key())
                                    .toList());
        }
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
