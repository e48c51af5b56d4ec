package dev.tenure.internal.write.settle;

import dev.tenure.internal.common.SmallMap;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.stream.LongStream;

/** The rows that one run of the {@link Settler} has read and locked, with their links as they are stored and as they will be. */
final class WorkingSet {
    private final Workspace space;
    private final SettleMode mode;
    private final RowLocks locks;
    private final RowGraph stored;
    private @Nullable RowGraph pending;
    private final Queue<Long> snapshotNumbers = new ArrayDeque<>(2);
    private final List<RowChange> changes = new ArrayList<>(2);

    /** Made when a row is first added. */
    private @Nullable Map<Long, RowChange> byId;

    private final Map<TableName, List<RowChange>> byTable = new HashMap<>();

    /** Rows that are locked without being among the changes. */
    private final Set<Long> locked = new HashSet<>();

    /** Finds and locks the noted rows. If one of them changed before its lock was had, it throws {@link RowLocks.Busy}. */
    WorkingSet(Workspace space, ChangedRows notes, SettleMode mode, RowLocks locks, boolean firstTry) {
        this.space = space;
        this.mode = mode;
        this.locks = locks;
        this.stored = space.graph();
        ChangedRowDiscovery found = new ChangedRowDiscovery(space, notes, mode, stored, snapshotNumbers::add, firstTry);
        List<Sighting> sightings = new ArrayList<>(found.sightings());
        List<TrackedRow> noted = new ArrayList<>(found.tombstones());
        for (int i = 0; i < sightings.size(); i++) {
            if (sightings.get(i).before() != null) {
                noted.add(sightings.get(i).before());
            }
        }
        stored.remember(found.parents().all());
        stored.remember(noted);
        if (mode.locatorLock() != RowLockMode.NONE) {
            new NotedRowLocks(space, mode, locks, stored, found).take(sightings, noted, locked);
        }
        fill(found, sightings, noted);
    }

    RowGraph stored() {
        return stored;
    }

    /** The links as they will be. */
    RowGraph pending() {
        if (pending == null) {
            RowGraph draft = stored.draft();
            changes.forEach(change -> change.showIn(draft));
            pending = draft;
        }
        return pending;
    }

    /** Numbers that have been drawn for snapshots of these rows. */
    Queue<Long> snapshotNumbers() {
        return snapshotNumbers;
    }

    List<RowChange> all() {
        return changes;
    }

    /** Whether no row was there before, or is a piece of one that may have been. */
    boolean areAllNewEntities() {
        for (int i = 0; i < changes.size(); i++) {
            RowChange change = changes.get(i);
            if (change.before() != null || change.table().owner().isPresent()) {
                return false;
            }
        }
        return true;
    }

    /** Those of a table. Rows that are added later are not in the list. */
    List<RowChange> of(TableName table) {
        return byTable.getOrDefault(table, List.of());
    }

    /** Locks and adds rows whose dates may move. Those with an older layout are left to the backfill. */
    List<RowChange> add(Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return List.of();
        }
        if (byId == null) {
            byId = new HashMap<>();
            for (RowChange change : changes) {
                byId.put(change.after().id(), change);
            }
        }
        Map<Long, RowChange> known = byId;
        byTable.replaceAll((table, earlier) -> new ArrayList<>(earlier));
        List<TrackedRow> fresh =
                rows.stream().filter(row -> !known.containsKey(row.id())).toList();
        List<TrackedRow> unlocked =
                fresh.stream().filter(row -> locked.add(row.id())).toList();
        Set<Long> vanished = new HashSet<>(TrackedRow.ids(unlocked));
        List<TrackedRow> read = locks.take(unlocked);
        TrackedRow.ids(read).forEach(vanished::remove);
        stored.known().rememberLocked(read);
        for (TrackedRow row : stored.rows(TrackedRow.ids(fresh)).values()) {
            if (!vanished.contains(row.id()) && row.layout() == space.table(row).layout()) {
                known.put(row.id(), put(stored.stored(row), row, row, null, new RowWrites()));
            }
        }
        return rows.stream()
                .map(row -> known.get(row.id()))
                .filter(Objects::nonNull)
                .distinct()
                .toList();
    }

    /** Opens the stored shadows of those of these rows that have one and have not been opened. */
    void open(List<RowChange> which) {
        List<TrackedRow> rows = new ArrayList<>();
        for (int i = 0; i < which.size(); i++) {
            if (which.get(i).shadow() == null && which.get(i).before() != null) {
                rows.add(which.get(i).before());
            }
        }
        if (rows.isEmpty()) {
            return;
        }
        stored.open(rows);
        for (int i = 0; i < which.size(); i++) {
            RowChange change = which.get(i);
            TrackedRow row = change.before();
            if (change.shadow() == null && row != null) {
                OpenShadow shadow = stored.known().shadow(row);
                change.opened(shadow, stored.withParentKeys(change.table(), shadow.values(), row.links()));
            }
        }
    }

    /** The noted entries are the tombstones, and then those of the sightings in their order. */
    private void fill(ChangedRowDiscovery found, List<Sighting> sightings, List<TrackedRow> noted) {
        List<TrackedRow> inForce = stored.inForce(noted);
        Deque<Long> ids = newIds(sightings);
        LayoutUpgrade upgrade = new LayoutUpgrade(space);
        Map<ChangedRows.Identity, Long> settled = new HashMap<>();
        int next = 0;
        for (; next < found.tombstones().size(); next++) {
            put(noted.get(next), inForce.get(next), upgrade.of(inForce.get(next)), null, new RowWrites());
        }
        for (int i = 0; i < sightings.size(); i++) {
            Sighting sighting = sightings.get(i);
            RowChange change = null;
            RowValues current = found.parents().valuesOf(sighting);
            if (sighting.before() != null) {
                TrackedRow before = inForce.get(next++);
                TrackedRow after =
                        sighting.isGone() ? before.deleted(space.now()) : before.live() ? before : before.revived();
                change = put(
                        sighting.before(),
                        before,
                        upgrade.of(after),
                        sighting.isGone() ? null : current,
                        sighting.writes());
            }
            if (sighting.isNew()) {
                change = put(
                        null,
                        null,
                        TrackedRow.fresh(ids.remove(), sighting.table(), sighting.key()),
                        current,
                        sighting.writes());
            }
            if (!space.catalog().referencesTo(sighting.table().name()).isEmpty()) {
                settled.put(
                        new ChangedRows.Identity(sighting.table().name(), sighting.key()),
                        Objects.requireNonNull(change).after().id());
            }
        }
        for (int i = 0; i < changes.size(); i++) {
            if (changes.get(i).wasRead()) {
                link(changes.get(i), settled, found.parents());
            }
        }
    }

    /** A comparison, which stores nothing, makes do with negative ones. */
    private Deque<Long> newIds(List<Sighting> sightings) {
        int count = 0;
        for (int i = 0; i < sightings.size(); i++) {
            count += sightings.get(i).isNew() ? 1 : 0;
        }
        return count == 0
                ? new ArrayDeque<>(0)
                : mode.writes()
                        ? space.keys().leases().rows(count)
                        : new ArrayDeque<>(LongStream.range(-count, 0).boxed().toList());
    }

    /** Gives a row the links that its foreign keys say. */
    private static void link(RowChange change, Map<ChangedRows.Identity, Long> settled, ParentRows others) {
        SmallMap<Integer, Long> links = SmallMap.empty();
        List<Reference> references = change.table().references();
        for (int i = 0; i < references.size(); i++) {
            Link link = references.get(i).link();
            if (link.holdsKey()) {
                ChangedRows.Identity parent =
                        new ChangedRows.Identity(link.parent(), change.values().key(link.columns()));
                Long id = settled.get(others.named(parent));
                links = links.with(references.get(i).id(), id != null ? id : others.idOf(parent));
            } else {
                links = links.with(
                        references.get(i).id(),
                        change.after().links().get(references.get(i).id()));
            }
        }
        change.become(change.after().withLinks(links));
    }

    private RowChange put(
            @Nullable TrackedRow asStored,
            @Nullable TrackedRow before,
            TrackedRow after,
            @Nullable RowValues current,
            RowWrites writes) {
        RowChange change = new RowChange(space.table(after), asStored, before, after, current, writes);
        changes.add(change);
        byTable.computeIfAbsent(change.table().name(), table -> new ArrayList<>(2))
                .add(change);
        if (pending != null) {
            change.showIn(pending);
        }
        return change;
    }
}
