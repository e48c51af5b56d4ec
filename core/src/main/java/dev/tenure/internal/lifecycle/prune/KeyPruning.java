package dev.tenure.internal.lifecycle.prune;

import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.StoredSecrets;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/**
 * Destroys, on request, the keys that no sweep would ever reach: those of deleted rows with no purge date, and those
 * that no row refers to. That purges the values which only old backups still hold.
 */
public final class KeyPruning {
    /**
     * What went, or would go.
     *
     * @param deletedRows rows that were deleted before the date, and have values with no purge date
     * @param protectedRows such rows that stay, because they are held or retained
     * @param undatedRows deleted rows whose time of deletion is not known; it counts from the first run that is applied
     * @param unclaimedKeys keys made before the date for which the database has no row
     */
    public record Report(
            boolean applied,
            long deletedRows,
            long protectedRows,
            long undatedRows,
            long unclaimedKeys,
            long keysDestroyed,
            List<String> notes) {}

    private final Workspaces spaces;
    private final Instant before;
    private final boolean apply;
    private final LockRetry retry = new LockRetry();
    private final Set<String> notes = new LinkedHashSet<>();
    private final List<Long> going = new ArrayList<>();
    private long protectedRows;
    private long undatedRows;

    public KeyPruning(Workspaces spaces, Instant before, boolean apply) {
        this.spaces = spaces;
        this.before = before;
        this.apply = apply;
    }

    public Report run() {
        Workspace start = spaces.run(space -> space);
        if (before.isAfter(start.now())) {
            throw new TenureException(
                    "That date lies in the future. Give one in the past; only what is older is pruned.");
        }
        if (!spaces.run(Workspace::isOwner)) {
            throw new TenureException("This database is a copy, and does not know the primary's keys. Prune there.");
        }
        for (PolicedTable table : start.catalog().tables()) {
            for (List<TrackedRow> page = page(table, 0);
                    !page.isEmpty();
                    page = page(table, page.get(page.size() - 1).id())) {
                tombstones(page);
            }
        }
        if (apply) {
            new SharedKeyRecovery(spaces).run();
        }
        List<Long> unclaimed = unclaimed(start.keys());
        if (!apply) {
            return new Report(false, going.size(), protectedRows, undatedRows, unclaimed.size(), 0, List.copyOf(notes));
        }
        long destroyed = 0;
        for (int from = 0; from < unclaimed.size(); from += 10 * Sql.CHUNK) {
            List<Long> some = unclaimed.subList(from, Math.min(unclaimed.size(), from + 10 * Sql.CHUNK));
            destroyed += spaces.run(space -> space.keys().inventory().destroyUnclaimed(space.instance(), some));
        }
        spaces.execute(space -> new RevivedKeys(space).recount());
        SweepReport swept = new Sweep(spaces, start.now(), Sweep.Effect.ALL).only(going);
        notes.addAll(swept.failures());
        notes.addAll(swept.notes());
        start.log("prune", Map.of("before", before.toString(), "rows", going.size(), "unclaimedKeys", destroyed));
        return new Report(
                true,
                going.size(),
                protectedRows,
                undatedRows,
                unclaimed.size(),
                destroyed + swept.keysDestroyed(),
                List.copyOf(notes));
    }

    private List<TrackedRow> page(PolicedTable table, long after) {
        return spaces.run(space -> space.locator().page(table, after));
    }

    private void tombstones(List<TrackedRow> page) {
        Workspace view = spaces.run(space -> space);
        List<TrackedRow> rows =
                page.stream().filter(row -> !dateless(view, row).isEmpty()).toList();
        Set<Long> undated = rows.stream()
                .filter(row -> row.deletedAt().isEmpty())
                .map(TrackedRow::id)
                .collect(Collectors.toSet());
        List<TrackedRow> old = rows.stream()
                .filter(row -> row.deletedAt().filter(before::isAfter).isPresent())
                .toList();
        Set<Long> free = spaces.run(space -> {
            RowGraph graph = space.graph();
            Set<Long> held = new HeldRows(space, graph).of(old).keySet();
            Retentions retentions = new Retentions(space, graph, old);
            return old.stream()
                    .filter(row -> !held.contains(row.id())
                            && retentions
                                    .beyond(space.now(), row, space.table(row).storedNames())
                                    .isEmpty())
                    .map(TrackedRow::id)
                    .collect(Collectors.toSet());
        });
        undatedRows += undated.size();
        protectedRows += old.size() - free.size();
        going.addAll(free);
        if (apply && !(free.isEmpty() && undated.isEmpty())) {
            retry.retry(() -> spaces.run(space -> new Settler(space)
                    .settle(
                            new ChangedRows().tracked(free).tracked(undated),
                            SettleMode.REPAIR,
                            row -> undated.contains(row.id()) && !row.live()
                                    ? row.deleted(space.now())
                                    : row.withStates(
                                            free.contains(row.id()) ? dateless(space, row) : List.of(),
                                            SegmentState::asErased),
                            Set.of())));
        }
    }

    /** The segments of a deleted row that have a key and will never fall due. */
    private static List<Segment> dateless(PoliciesInForce inForce, TrackedRow row) {
        return row.live()
                ? List.of()
                : inForce.table(row).segments().stream()
                        .filter(segment -> row.holds(segment)
                                && !segment.datesOnly()
                                && inForce.dates().due(row, segment).at().equals(Schedule.NEVER))
                        .toList();
    }

    private List<Long> unclaimed(KeyStore keys) {
        // A key whose lease has ended by now can be claimed by no later write, so the keys are listed before the rows
        // are.
        LongStream.Builder settled = LongStream.builder();
        keys.inventory().eachSettledKey(before, settled::add);
        ClaimedKeys claimed = spaces.run(ClaimedKeys::new);
        List<Long> unclaimed =
                settled.build().filter(id -> !claimed.contains(id)).boxed().toList();
        List<String> holds = keys.readSecrets(StoredSecrets::rowHolds);
        if (!unclaimed.isEmpty() && !holds.isEmpty()) {
            notes.add(unclaimed.size() + " unclaimed keys stay while the holds " + holds
                    + " are in force, since they may be of held rows that a restore discarded.");
            return List.of();
        }
        if (!unclaimed.isEmpty()) {
            notes.add(
                    "Unclaimed keys may have sealed nothing. Others open what a restore discarded, what was written to a copy of this database, or tables"
                            + " that are no longer policed; those copies and the backups from then lose these values.");
        }
        return unclaimed;
    }
}
