package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.RowLookup;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/** Locks the entries of the rows that {@link ChangedRowDiscovery} has found, and makes sure that what it read still stands. */
record NotedRowLocks(Workspace space, SettleMode mode, RowLocks locks, RowGraph stored, ChangedRowDiscovery found) {

    /**
     * Throws {@link RowLocks.Busy} if a row changed before its lock was had.
     *
     * @param sightings loses the rows that are left to another transaction
     * @param locked is given the ids of the other rows that have been locked
     */
    void take(List<Sighting> sightings, List<TrackedRow> noted, Set<Long> locked) {
        if (!areStillUntracked(sightings)
                || !lock(sightings, noted, locked)
                || (mode == SettleMode.WRITE && !valuesStand(sightings))) {
            throw new RowLocks.Busy();
        }
    }

    /**
     * Maintenance that tracks a row locks the live row first, and then looks at the locator again. If it has locked both as it read them,
     * it leaves that to the locator's unique index, and tries again if that refuses.
     */
    private boolean areStillUntracked(List<Sighting> sightings) {
        boolean writer = mode == SettleMode.WRITE || mode == SettleMode.AHEAD;
        if (mode == SettleMode.REPLAY
                || (mode.liveLock() == RowLockMode.NO_WAIT && mode.writes() && RowLookup.locks(space))) {
            return true;
        }
        Map<PolicedTable, List<RowKey>> untracked = new LinkedHashMap<>();
        for (int i = 0; i < sightings.size(); i++) {
            Sighting sighting = sightings.get(i);
            if (sighting.isUntracked()
                    && (locks.isAheadOfBackfill() || !sighting.table().keyless())) {
                untracked
                        .computeIfAbsent(sighting.table(), t -> new ArrayList<>())
                        .add(sighting.key());
            }
        }
        return untracked.isEmpty() || (writer ? writerMayTrack(untracked, sightings) : maintenanceMayTrack(untracked));
    }

    /**
     * Once the backfill has ended, nobody claims a row of a table that no other points to. Such rows are mostly new elements of a
     * collection, and the lock on the live row does for them. One that another transaction has locked is left out.
     */
    private boolean writerMayTrack(Map<PolicedTable, List<RowKey>> untracked, List<Sighting> sightings) {
        boolean may = true;
        for (Map.Entry<PolicedTable, List<RowKey>> rows : untracked.entrySet()) {
            PolicedTable table = rows.getKey();
            if (locks.isAheadOfBackfill()
                    || !space.catalog().referencesTo(table.name()).isEmpty()) {
                may &= locks.claims().cover(table, rows.getValue());
                continue;
            }
            Set<RowKey> locked = space.liveRows().keys(table, table.key(), rows.getValue(), RowLockMode.SKIP);
            sightings.removeIf(
                    row -> row.isUntracked() && row.table().id() == table.id() && !locked.contains(row.key()));
            may &= space.locator().asStored().live(table, rows.getValue()).isEmpty();
        }
        return may;
    }

    private boolean maintenanceMayTrack(Map<PolicedTable, List<RowKey>> untracked) {
        if (mode == SettleMode.REPAIR) {
            TrackingClaims.takeForRepair(space, untracked);
        }
        for (Map.Entry<PolicedTable, List<RowKey>> entry : untracked.entrySet()) {
            PolicedTable table = entry.getKey();
            boolean gone = mode.liveLock() == RowLockMode.NONE
                    && space.liveRows()
                                    .keys(
                                            table,
                                            table.key(),
                                            entry.getValue(),
                                            mode == SettleMode.AT_REST ? RowLockMode.NONE : mode.locatorLock())
                                    .size()
                            != entry.getValue().size();
            if (gone
                    || !space.locator().asStored().live(table, entry.getValue()).isEmpty()) {
                return false;
            }
        }
        return true;
    }

    private boolean lock(List<Sighting> sightings, List<TrackedRow> noted, Set<Long> locked) {
        RowLocks.Plan plan = RowLocks.Plan.of(space.catalog());
        Map<Long, TrackedRow> wanted = new HashMap<>();
        if (!plan.parents().isEmpty()) {
            addWithParents(plan, sightings, noted, wanted);
            locked.addAll(wanted.keySet());
        }
        for (int i = 0; i < found.tombstones().size(); i++) {
            wanted.put(noted.get(i).id(), noted.get(i));
        }
        for (int i = 0; i < sightings.size(); i++) {
            TrackedRow row = sightings.get(i).before();
            if (row != null && !sightings.get(i).locked()) {
                wanted.put(row.id(), row);
            } else if (row != null && !wanted.isEmpty()) {
                wanted.remove(row.id());
            }
        }
        if (wanted.isEmpty()) {
            return true;
        }
        List<TrackedRow> now = locks.take(wanted.values());
        stored.known().rememberLocked(now);
        Set<Long> notedIds = new HashSet<>(TrackedRow.ids(noted));
        for (TrackedRow row : now) {
            TrackedRow seen = Objects.requireNonNull(wanted.get(row.id()));
            // If a parent has gone or moved meanwhile, other rows must be locked.
            if (notedIds.contains(row.id()) ? !row.equals(seen) : !row.links().equals(seen.links())) {
                return false;
            }
        }
        return now.size() == wanted.size();
    }

    /** Adds the rows and the parents through which their dates are read. Two writers whose rows meet in a date then meet at a lock. */
    private void addWithParents(
            RowLocks.Plan plan, List<Sighting> sightings, List<TrackedRow> noted, Map<Long, TrackedRow> wanted) {
        RowGraph graph = stored.asStored();
        List<Long> parents = new ArrayList<>();
        for (Sighting sighting : sightings) {
            for (Reference reference : plan.parents(sighting.table())) {
                Optional.ofNullable(sighting.current())
                        .map(current -> found.parents()
                                .idOf(new ChangedRows.Identity(
                                        reference.link().parent(),
                                        current.key(reference.link().columns()))))
                        .ifPresent(parents::add);
            }
        }
        for (Collection<TrackedRow> frontier = noted; !frontier.isEmpty() || !parents.isEmpty(); parents.clear()) {
            for (TrackedRow row : frontier) {
                for (Reference reference : wanted.putIfAbsent(row.id(), row) == null
                        ? plan.parents(space.table(row))
                        : List.<Reference>of()) {
                    Optional.ofNullable(row.links().get(reference.id())).ifPresent(parents::add);
                }
            }
            frontier = parents.isEmpty() ? List.of() : graph.rows(parents).values();
        }
    }

    /** A row that this transaction did not write itself may have been rewritten, with no change to its locator entry, before the lock. */
    private boolean valuesStand(List<Sighting> sightings) {
        Map<PolicedTable, Map<RowKey, RowValues>> others = new LinkedHashMap<>();
        for (int i = 0; i < sightings.size(); i++) {
            Sighting sighting = sightings.get(i);
            if (sighting.current() != null
                    && !sighting.table().keyless()
                    && !sighting.writes().isWritten()) {
                others.computeIfAbsent(sighting.table(), t -> new HashMap<>()).put(sighting.key(), sighting.current());
            }
        }
        return others.isEmpty()
                || others.entrySet().stream()
                        .allMatch(e -> space.liveRows()
                                .read(e.getKey(), e.getKey().key(), e.getValue().keySet(), RowLockMode.NONE)
                                .equals(e.getValue()));
    }
}
