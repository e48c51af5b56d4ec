package dev.tenure.internal.write.settle;

import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.RowLookup;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.LongStream;

/** The rows that one run of the {@link Settler} has read and locked, with their links as they are stored and as they will be. */
final class WorkingSet {
    private final Workspace space;
    private final SettleMode mode;
    private final RowLocks locks;
    private final RowGraph stored;
    private final RowGraph pending;
    private final Map<Long, RowChange> changes = new LinkedHashMap<>();
    private final Map<TableName, List<RowChange>> byTable = new HashMap<>();
    private final Set<Long> locked = new HashSet<>();

    /** Finds and locks the noted rows. If one of them changed before its lock was had, it throws {@link RowLocks.Busy}. */
    WorkingSet(Workspace space, ChangedRows notes, SettleMode mode, RowLocks locks, boolean firstTry) {
        this.space = space;
        this.mode = mode;
        this.locks = locks;
        this.stored = space.graph();
        this.pending = stored.draft();
        ChangedRowDiscovery found = new ChangedRowDiscovery(space, notes, mode, stored, firstTry);
        List<TrackedRow> noted = new ArrayList<>(found.tombstones());
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
            if (sighting.before() != null) {
                noted.add(sighting.before());
            }
        }
        stored.remember(found.parents().all());
        stored.remember(noted);
        if (mode.locatorLock() != RowLockMode.NONE
                && !(areStillUntracked(found, notes)
                        && lock(found, noted)
                        && (mode != SettleMode.WRITE || valuesStand(found, notes)))) {
            throw new RowLocks.Busy();
        }
        fill(found, stored.rows(TrackedRow.ids(noted)));
    }

    RowGraph stored() {
        return stored;
    }

    RowGraph pending() {
        return pending;
    }

    Collection<RowChange> all() {
        return changes.values();
    }

    /** Whether no row was there before, or is a piece of one that may have been. */
    boolean areAllNewEntities() {
        for (RowChange change : changes.values()) {
            if (change.before() != null || change.table().owner().isPresent()) {
                return false;
            }
        }
        return true;
    }

    /** Those of a table. Rows that are added later are not in the list. */
    List<RowChange> of(TableName table) {
        return List.copyOf(byTable.getOrDefault(table, List.of()));
    }

    /** Locks and adds rows whose dates may move. Those with an older layout are left to the backfill. */
    List<RowChange> add(Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return List.of();
        }
        List<TrackedRow> fresh =
                rows.stream().filter(row -> !changes.containsKey(row.id())).toList();
        List<TrackedRow> unlocked =
                fresh.stream().filter(row -> locked.add(row.id())).toList();
        Set<Long> vanished = new HashSet<>(TrackedRow.ids(unlocked));
        List<TrackedRow> read = locks.take(unlocked);
        TrackedRow.ids(read).forEach(vanished::remove);
        stored.rememberLocked(read);
        for (TrackedRow row : stored.rows(TrackedRow.ids(fresh)).values()) {
            if (!vanished.contains(row.id()) && row.layout() == space.table(row).layout()) {
                put(row, row, null);
            }
        }
        return rows.stream()
                .map(row -> changes.get(row.id()))
                .filter(Objects::nonNull)
                .distinct()
                .toList();
    }

    /** Opens the stored shadows of those of these rows that have one and have not been opened. */
    void open(Collection<RowChange> which) {
        List<TrackedRow> rows = new ArrayList<>();
        for (RowChange change : which) {
            if (change.shadow() == null && change.before() != null) {
                rows.add(change.before());
            }
        }
        if (rows.isEmpty()) {
            return;
        }
        Map<Long, OpenShadow> shadows = stored.open(rows);
        stored.readParentKeys(rows, shadows);
        for (TrackedRow row : rows) {
            OpenShadow shadow = Objects.requireNonNull(shadows.get(row.id()));
            RowChange change = Objects.requireNonNull(changes.get(row.id()));
            change.opened(shadow, stored.withParentKeys(change.table(), shadow.values(), row.links()));
        }
    }

    /**
     * Maintenance that tracks a row locks the live row first, and then looks at the locator again. If it has locked
     * both as it read them, it leaves that to the locator's unique index, and tries again if that refuses.
     */
    private boolean areStillUntracked(ChangedRowDiscovery found, ChangedRows notes) {
        if (mode == SettleMode.WRITE || mode == SettleMode.AHEAD) {
            return locks.mayTrack(found.sightings(), notes);
        }
        if (mode.liveLock() == RowLockMode.NO_WAIT && mode.writes() && RowLookup.locks(space)) {
            return true;
        }
        Map<PolicedTable, List<RowKey>> untracked = new LinkedHashMap<>();
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
            if (sighting.before() == null
                    && mode != SettleMode.REPLAY
                    && !sighting.table().keyless()
                    && !notes.isInserted(
                            new ChangedRows.Identity(sighting.table().name(), sighting.key()))) {
                untracked
                        .computeIfAbsent(sighting.table(), t -> new ArrayList<>())
                        .add(sighting.key());
            }
        }
        locks.claimForRepair(untracked);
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

    /** Locks the rows and the parents through which their dates are read. Two writers whose rows meet in a date then meet at a lock. */
    private boolean lock(ChangedRowDiscovery found, List<TrackedRow> noted) {
        RowLocks.Plan plan = RowLocks.Plan.of(space.catalog());
        RowGraph graph = stored.asStored();
        Map<Long, TrackedRow> wanted = new HashMap<>();
        List<Long> parents = new ArrayList<>();
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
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
        locked.addAll(wanted.keySet());
        wanted.keySet().removeAll(found.locked().keySet());
        List<TrackedRow> now = locks.take(wanted.values());
        stored.rememberLocked(now);
        Set<Long> notedIds = now.isEmpty() ? Set.of() : new HashSet<>(TrackedRow.ids(noted));
        for (TrackedRow row : now) {
            TrackedRow seen = Objects.requireNonNull(wanted.get(row.id()));
            // If a parent has gone or moved meanwhile, other rows must be locked.
            if (notedIds.contains(row.id()) ? !row.equals(seen) : !row.links().equals(seen.links())) {
                return false;
            }
        }
        return now.size() == wanted.size();
    }

    /** A row that this transaction did not write itself may have been rewritten, with no change to its locator entry, before the lock. */
    private boolean valuesStand(ChangedRowDiscovery found, ChangedRows notes) {
        Map<PolicedTable, Map<RowKey, RowValues>> others = new LinkedHashMap<>();
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
            PolicedTable table = sighting.table();
            if (sighting.current() != null
                    && !table.keyless()
                    && !notes.isWritten(new ChangedRows.Identity(table.name(), sighting.key()))) {
                others.computeIfAbsent(table, t -> new HashMap<>()).put(sighting.key(), sighting.current());
            }
        }
        return others.isEmpty()
                || others.entrySet().stream()
                        .allMatch(e -> space.liveRows()
                                .read(e.getKey(), e.getKey().key(), e.getValue().keySet(), RowLockMode.NONE)
                                .equals(e.getValue()));
    }

    private void fill(ChangedRowDiscovery found, Map<Long, TrackedRow> inForce) {
        int newRows = 0;
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
            newRows += sighting.current() != null && (sighting.before() == null || sighting.replaced()) ? 1 : 0;
        }
        Deque<Long> ids = newRows == 0
                ? new ArrayDeque<>(0)
                : mode.writes()
                        ? space.keys().leases().rows(newRows)
                        : new ArrayDeque<>(LongStream.range(-newRows, 0).boxed().toList());
        Map<ChangedRows.Identity, Long> sighted = new HashMap<>();
        LayoutUpgrade upgrade = new LayoutUpgrade(space);
        found.tombstones().stream()
                .map(row -> Objects.requireNonNull(inForce.get(row.id())))
                .forEach(row -> put(row, upgrade.of(row), null));
        for (ChangedRowDiscovery.Sighting sighting : found.sightings()) {
            TrackedRow before = sighting.before() == null
                    ? null
                    : inForce.get(sighting.before().id());
            TrackedRow after = null;
            if (before != null) {
                boolean gone = sighting.current() == null || sighting.replaced();
                after = gone
                        ? put(before, upgrade.of(before.deleted(space.now())), null)
                        : put(before, upgrade.of(before.live() ? before : before.revived()), sighting.current());
            }
            if (sighting.current() != null && (before == null || sighting.replaced())) {
                after = put(null, TrackedRow.fresh(ids.remove(), sighting.table(), sighting.key()), sighting.current());
            }
            if (!space.catalog().referencesTo(sighting.table().name()).isEmpty()) {
                sighted.put(
                        new ChangedRows.Identity(sighting.table().name(), sighting.key()),
                        Objects.requireNonNull(after).id());
            }
        }
        for (RowChange change : changes.values()) {
            if (change.wasRead() && !change.table().references().isEmpty()) {
                SmallMap<Integer, Long> links = SmallMap.empty();
                for (Reference reference : change.table().references()) {
                    links = links.with(
                            reference.id(),
                            !reference.link().holdsKey()
                                    ? change.after().links().get(reference.id())
                                    : idOf(
                                            new ChangedRows.Identity(
                                                    reference.link().parent(),
                                                    change.values()
                                                            .key(reference
                                                                    .link()
                                                                    .columns())),
                                            sighted,
                                            found));
                }
                change.become(change.after().withLinks(links));
            }
        }
    }

    private static @Nullable Long idOf(
            ChangedRows.Identity parent, Map<ChangedRows.Identity, Long> sighted, ChangedRowDiscovery found) {
        Long id = sighted.get(parent);
        return id != null ? id : found.parents().idOf(parent);
    }

    private TrackedRow put(@Nullable TrackedRow before, TrackedRow after, @Nullable RowValues current) {
        RowChange change = new RowChange(
                space.table(after), before == null ? null : stored.stored(before), before, after, current, pending);
        List<RowChange> ofTable = byTable.computeIfAbsent(change.table().name(), table -> new ArrayList<>());
        RowChange replaced = changes.put(after.id(), change);
        if (replaced != null) {
            ofTable.remove(replaced);
        }
        ofTable.add(change);
        return after;
    }
}
