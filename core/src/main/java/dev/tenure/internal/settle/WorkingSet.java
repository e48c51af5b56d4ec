package dev.tenure.internal.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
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
import java.util.TreeMap;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The rows that one settling works on, locked, with the graph as it is stored and as it will be. */
final class WorkingSet {

    private static final int MAX_ATTEMPTS = 20;

    private final Workspace space;
    private final Mode mode;
    private final RowGraph stored;
    private final RowGraph pending;
    private final Map<Long, RowChange> changes = new LinkedHashMap<>();
    private final Set<Long> locked = new HashSet<>();

    private WorkingSet(Workspace space, Mode mode) {
        this.space = space;
        this.mode = mode;
        this.stored = space.graph();
        this.pending = stored.draft();
    }

    /** Finds and locks the noted rows. If one of them changed before its lock was had, it looks again. */
    static WorkingSet of(Workspace space, ChangedRows notes, Mode mode) {
        for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
            WorkingSet rows = new WorkingSet(space, mode);
            Discovery found = new Discovery(space, notes, mode, rows.stored, attempt == 0);
            if (rows.lock(found, notes)) {
                rows.fill(found);
                return rows;
            }
        }
        throw new TenureException(
                "Other transactions kept changing the rows that this one wrote, so it was rolled back. Try again.");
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

    List<RowChange> of(TableName table) {
        return changes.values().stream()
                .filter(change -> change.table().name().equals(table))
                .toList();
    }

    /** Locks and adds rows whose dates may move. Those with an older layout are left to the backfill. */
    List<RowChange> add(Collection<TrackedRow> rows) {
        List<TrackedRow> fresh =
                rows.stream().filter(row -> !changes.containsKey(row.id())).toList();
        List<TrackedRow> unlocked =
                fresh.stream().filter(row -> locked.add(row.id())).toList();
        Set<Long> vanished = new HashSet<>(TrackedRow.ids(unlocked));
        List<TrackedRow> read = space.lock(unlocked, mode.locatorLock());
        TrackedRow.ids(read).forEach(vanished::remove);
        stored.remember(read);
        for (TrackedRow row : stored.rows(TrackedRow.ids(fresh)).values()) {
            if (!vanished.contains(row.id()) && row.layout() == space.table(row).layout()) {
                changes.put(row.id(), new RowChange(space.table(row), row, row, null, pending));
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
        List<TrackedRow> rows = which.stream()
                .filter(change -> change.shadow() == null)
                .map(RowChange::before)
                .filter(Objects::nonNull)
                .toList();
        if (rows.isEmpty()) {
            return;
        }
        Map<Long, OpenShadow> shadows = stored.open(rows);
        stored.readParentKeys(rows, shadows);
        for (TrackedRow row : rows) {
            OpenShadow shadow = Objects.requireNonNull(shadows.get(row.id()));
            Objects.requireNonNull(changes.get(row.id()))
                    .opened(shadow, stored.withParentKeys(space.table(row), shadow.values(), row.links()));
        }
    }

    /**
     * Locks the rows and every row that their dates depend on, parents first. Two writers whose rows meet in a date then
     * meet at a lock, and the second sees what the first committed.
     */
    private boolean lock(Discovery found, ChangedRows notes) {
        List<TrackedRow> noted = new ArrayList<>(found.tombstones());
        Map<PolicedTable, List<RowKey>> untracked = new LinkedHashMap<>();
        List<Long> parents = new ArrayList<>();
        for (Discovery.Sighting sighting : found.sightings()) {
            RowValues current = sighting.current();
            if (sighting.before() != null) {
                noted.add(sighting.before());
            } else if (mode != Mode.REPLAY
                    && !sighting.table().keyless()
                    && !notes.isInserted(
                            new ChangedRows.Identity(sighting.table().name(), sighting.key()))) {
                untracked
                        .computeIfAbsent(sighting.table(), t -> new ArrayList<>())
                        .add(sighting.key());
            }
            if (current != null) {
                for (Reference reference : space.catalog().dateReferences(sighting.table())) {
                    Optional.ofNullable(found.parents()
                                    .get(new ChangedRows.Identity(
                                            reference.link().parent(),
                                            current.key(reference.link().columns()))))
                            .ifPresent(parent -> parents.add(parent.id()));
                }
            }
        }
        stored.remember(found.parents().values());
        stored.remember(noted);
        if (mode.locatorLock() == Lock.NONE) {
            return true;
        }
        for (Map.Entry<PolicedTable, List<RowKey>> entry : untracked.entrySet()) {
            PolicedTable table = entry.getKey();
            if (space.liveRows()
                                    .keys(
                                            table,
                                            table.key(),
                                            entry.getValue(),
                                            mode == Mode.AT_REST ? Lock.NONE : mode.locatorLock())
                                    .size()
                            != entry.getValue().size()
                    || !space.locator().live(table, entry.getValue()).isEmpty()) {
                return false;
            }
        }
        Map<Long, TrackedRow> wanted = new HashMap<>();
        Collection<TrackedRow> frontier = Stream.concat(noted.stream(), stored.rows(parents).values().stream())
                .toList();
        while (!frontier.isEmpty()) {
            frontier = stored.rows(frontier.stream()
                            .filter(row -> wanted.putIfAbsent(row.id(), row) == null)
                            .flatMap(this::dateParents)
                            .toList())
                    .values();
        }
        Map<Long, TrackedRow> now = new HashMap<>(found.locked());
        space.lock(
                        wanted.values().stream()
                                .filter(row -> !now.containsKey(row.id()))
                                .toList(),
                        mode.locatorLock())
                .forEach(row -> now.put(row.id(), row));
        locked.addAll(wanted.keySet());
        stored.remember(now.values());
        // If a parent has gone or moved meanwhile, other rows must be locked.
        return noted.stream().allMatch(row -> row.equals(now.get(row.id())))
                && wanted.values().stream()
                        .allMatch(row -> now.containsKey(row.id())
                                && now.get(row.id()).links().equals(row.links()))
                && (mode != Mode.WRITE || valuesStand(found, notes));
    }

    /** A row that this transaction did not write itself may have been rewritten, with no change to its locator entry, before the lock. */
    private boolean valuesStand(Discovery found, ChangedRows notes) {
        Map<PolicedTable, Map<RowKey, RowValues>> others = new LinkedHashMap<>();
        for (Discovery.Sighting sighting : found.sightings()) {
            PolicedTable table = sighting.table();
            if (sighting.current() != null
                    && !table.keyless()
                    && !notes.isWritten(new ChangedRows.Identity(table.name(), sighting.key()))) {
                others.computeIfAbsent(table, t -> new HashMap<>()).put(sighting.key(), sighting.current());
            }
        }
        return others.entrySet().stream()
                .allMatch(e -> space.liveRows()
                        .read(e.getKey(), e.getKey().key(), e.getValue().keySet(), Lock.NONE)
                        .equals(e.getValue()));
    }

    private Stream<Long> dateParents(TrackedRow row) {
        return space.catalog().dateReferences(space.table(row)).stream()
                .map(reference -> row.links().get(reference.id()))
                .filter(Objects::nonNull);
    }

    private void fill(Discovery found) {
        int newRows = (int) found.sightings().stream()
                .filter(s -> s.current() != null && (s.before() == null || s.replaced()))
                .count();
        Deque<Long> ids = mode.writes()
                ? space.keys().leases().rows(newRows)
                : new ArrayDeque<>(LongStream.range(-newRows, 0).boxed().toList());
        Map<ChangedRows.Identity, Long> byKey = new HashMap<>();
        byKey.putAll(found.unmovedParents());
        found.parents().forEach((identity, row) -> byKey.put(identity, row.id()));
        LayoutUpgrade upgrade = new LayoutUpgrade(space);
        found.tombstones().forEach(row -> put(row, upgrade.of(row), null));
        for (Discovery.Sighting sighting : found.sightings()) {
            TrackedRow before = sighting.before();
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
            byKey.put(
                    new ChangedRows.Identity(sighting.table().name(), sighting.key()),
                    Objects.requireNonNull(after).id());
        }
        for (RowChange change : changes.values()) {
            if (change.wasRead() && !change.table().references().isEmpty()) {
                Map<Integer, Long> links = new TreeMap<>();
                change.table()
                        .references()
                        .forEach(reference -> links.compute(
                                reference.id(),
                                (id, none) -> byKey.get(new ChangedRows.Identity(
                                        reference.link().parent(),
                                        change.values().key(reference.link().columns())))));
                change.become(change.after().withLinks(links));
            }
        }
    }

    private TrackedRow put(@Nullable TrackedRow before, TrackedRow after, @Nullable RowValues current) {
        changes.put(after.id(), new RowChange(space.table(after), before, after, current, pending));
        return after;
    }
}
