package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Kept;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Removes the archived snapshots whose retention has ended and that no hold covers. */
record SnapshotExpiry(Workspace space, Instant asOf) {

    /** Decides which snapshots stay, and removes those that may go unless this is a preview. */
    SweepTotals expire(List<Long> ids, Sweep.Effect effect) {
        ArchiveStore store = new ArchiveStore(space);
        Map<Long, List<Long>> members = new ArchiveIndex(space).rowsOf(ids);
        List<Long> rowIds = members.values().stream().flatMap(List::stream).toList();
        if (effect != Sweep.Effect.NONE) {
            // A hold that is being placed has these locks, so it is seen below or it sees the snapshots gone.
            space.lock(space.graph().rows(rowIds).values(), RowLockMode.NO_WAIT);
            store.keyIds(ids, RowLockMode.NO_WAIT);
            members = new ArchiveIndex(space).rowsOf(ids);
        }
        List<ArchiveStore.Reading> readings =
                store.read(ids.stream().filter(members::containsKey).toList());
        List<ArchiveStore.Reading> going = decide(readings, new SweepTotals());
        if (effect != Sweep.Effect.NONE && !going.isEmpty()) {
            new Settler(space)
                    .settle(
                            new ChangedRows()
                                    .tracked(going.stream()
                                            .map(ArchiveStore.Reading::snapshot)
                                            .filter(Objects::nonNull)
                                            .map(snapshot ->
                                                    snapshot.rows().get(0).rowId())
                                            .toList()),
                            SettleMode.REPAIR);
        }
        SweepTotals totals = new SweepTotals();
        going = decide(readings, totals);
        totals.snapshotsRemoved(going.size());
        if (effect != Sweep.Effect.NONE) {
            store.remove(going.stream().map(ArchiveStore.Reading::id).toList());
        }
        if (effect == Sweep.Effect.ALL) {
            List<List<Object>> keys = new ArrayList<>();
            for (ArchiveStore.Reading reading : going) {
                members.getOrDefault(reading.id(), List.of()).forEach(row -> keys.add(List.of(reading.keyId(), row)));
            }
            new KeyDestructionQueue(space).queue(keys);
        }
        return totals;
    }

    /** What keeps each of these snapshots, for those that stay. */
    Map<Long, PurgeDecision.Stay> stays(Collection<Long> ids) {
        Map<Long, PurgeDecision.Stay> stays = new HashMap<>();
        for (List<Long> chunk : Sql.chunks(ids)) {
            RowGraph graph = space.graph();
            List<ArchiveStore.Reading> readings = new ArchiveStore(space).read(chunk);
            Map<Long, List<HeldRows.Held>> held = holds(readings, graph);
            readings.forEach(reading -> stays.compute(
                    reading.id(),
                    (id, none) -> reading.snapshot() == null ? null : stay(reading.snapshot(), graph, held)));
        }
        return stays;
    }

    private Map<Long, List<HeldRows.Held>> holds(List<ArchiveStore.Reading> readings, RowGraph graph) {
        return new HeldRows(space, graph)
                .ofIds(readings.stream()
                        .map(ArchiveStore.Reading::snapshot)
                        .filter(Objects::nonNull)
                        .flatMap(SnapshotExpiry::concerned)
                        .collect(Collectors.toSet()));
    }

    /** The rows whose hold covers a snapshot: its own, and those that they were about. */
    private static Stream<Long> concerned(StoredSnapshot snapshot) {
        return snapshot.rows().stream().flatMap(row -> Stream.concat(Stream.of(row.rowId()), row.subjects().stream()));
    }

    private List<ArchiveStore.Reading> decide(List<ArchiveStore.Reading> readings, SweepTotals totals) {
        RowGraph graph = space.graph();
        Map<Long, List<HeldRows.Held>> held = holds(readings, graph);
        List<ArchiveStore.Reading> going = new ArrayList<>();
        for (ArchiveStore.Reading reading : readings) {
            StoredSnapshot snapshot = reading.snapshot();
            if (snapshot == null && reading.fault() != OpenShadow.Fault.KEY_DESTROYED) {
                totals.fail("Snapshot " + reading.id() + " was left alone, because " + reading.problem()
                        + ". Run `tenure verify`.");
                continue;
            }
            PurgeDecision.Stay stay = snapshot == null ? null : stay(snapshot, graph, held);
            if (snapshot == null || stay == null) {
                going.add(reading);
            } else {
                totals.kept(
                        space.catalog()
                                .table(snapshot.rows().get(0).tableId())
                                .archive()
                                .toString(),
                        List.of(),
                        stay);
            }
        }
        return going;
    }

    private @Nullable PurgeDecision.Stay stay(
            StoredSnapshot snapshot, RowGraph graph, Map<Long, List<HeldRows.Held>> held) {
        for (long row : concerned(snapshot).toList()) {
            List<HeldRows.Held> holds = held.get(row);
            if (holds != null) {
                return new PurgeDecision.Stay(Kept.Reason.HELD, holds.get(0).name(), Schedule.NEVER);
            }
        }
        String policy = snapshot.header().policy();
        Instant until = Stream.concat(
                        Stream.of(snapshot.header().until()),
                        graph.rows(List.of(snapshot.rows().get(0).rowId())).values().stream()
                                .filter(TrackedRow::live)
                                .flatMap(root -> space.catalog().rules().stream()
                                        .filter(rule ->
                                                !rule.purges() && rule.name().equals(policy))
                                        .map(rule -> space.dates()
                                                .retainedUntil(rule.root().id(), root))))
                .max(Comparator.naturalOrder())
                .orElseThrow();
        return until.isAfter(asOf) ? new PurgeDecision.Stay(Kept.Reason.RETAINED, policy, until) : null;
    }
}
