package dev.tenure.internal.settle;

import dev.tenure.internal.model.Catalog;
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
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Follows notes to the rows that they name, and to the rows that the database may have changed along with those. */
final class Discovery {

    /**
     * One key as the locator and the live table show it.
     *
     * @param replaced whether the live row is a new one under the key of the tracked one
     */
    record Sighting(
            PolicedTable table,
            RowKey key,
            @Nullable TrackedRow before,
            @Nullable RowValues current,
            boolean replaced) {}

    private final Workspace space;
    private final Catalog catalog;
    private final ChangedRows notes;
    private final Mode mode;
    private final Map<ChangedRows.Identity, Sighting> sightings = new LinkedHashMap<>();
    private final Map<ChangedRows.Identity, TrackedRow> parents = new HashMap<>();
    private final Map<Long, TrackedRow> tombstones = new LinkedHashMap<>();
    private final Map<ChangedRows.Selection, Set<RowKey>> done = new HashMap<>();
    private final Set<Long> seenIds = new HashSet<>();
    private ChangedRows next = new ChangedRows();

    private final RowGraph graph;
    private final Map<Long, TrackedRow> locked = new HashMap<>();
    private final Map<ChangedRows.Identity, Long> unmovedParents = new HashMap<>();

    /** The graph is given the shadows that are read on the way. */
    Discovery(Workspace space, ChangedRows notes, Mode mode, RowGraph graph, boolean firstTry) {
        this.graph = graph;
        this.space = space;
        this.catalog = space.catalog();
        this.notes = notes;
        this.mode = mode;
        next.addAll(notes);
        notes.versions().keySet().stream()
                .collect(Collectors.groupingBy(ChangedRows.Identity::table))
                .forEach((name, rows) -> {
                    PolicedTable table = catalog.table(name);
                    Map<RowKey, TrackedRow> tracked = space.locator()
                            .live(
                                    table,
                                    rows.stream().map(ChangedRows.Identity::key).toList());
                    rows.forEach(row -> sightings.put(
                            row,
                            new Sighting(
                                    table,
                                    row.key(),
                                    tracked.get(row.key()),
                                    notes.versions()
                                            .getOrDefault(row, Optional.empty())
                                            .orElse(null),
                                    notes.isReplaced(row))));
                });
        // A row that came and went within one transaction was never there.
        sightings.values().removeIf(sighting -> sighting.before == null && sighting.current == null);
        findParents(List.copyOf(sightings.values()));
        for (boolean lock = firstTry && canLockAtOnce(); mode != Mode.REPLAY && !next.isEmpty(); lock = false) {
            ChangedRows round = next;
            next = new ChangedRows();
            List<Sighting> found = new ArrayList<>();
            note(space.locator().byIds(round.ids().stream().filter(seenIds::add).toList(), Lock.NONE), round);
            List<Runnable> answers = new ArrayList<>();
            for (PolicedTable table : catalog.tables()) {
                for (Map.Entry<ChangedRows.Selection, Set<RowKey>> selection :
                        round.selections().entrySet()) {
                    if (selection.getKey().table().equals(table.name())) {
                        answers.add(look(table, selection.getKey(), selection.getValue(), lock, found));
                    }
                }
            }
            space.sql().flush();
            answers.forEach(Runnable::run);
            noteChildrenOfDeleted(found);
            findParents(found);
        }
    }

    /**
     * Rows that have no parent to lock first can be locked as they are found, in the writers' one order, and their shadows read
     * in the same round trip.
     */
    private boolean canLockAtOnce() {
        return mode == Mode.WRITE
                && space.home().dialect().pipelines()
                && notes.ids().isEmpty()
                && notes.selections().entrySet().stream()
                        .allMatch(selection -> catalog.find(selection.getKey().table())
                                .filter(table -> !table.keyless()
                                        && selection.getKey().columns().equals(table.key())
                                        && catalog.dateReferences(table).isEmpty()
                                        && selection.getValue().size() <= Sql.CHUNK)
                                .isPresent());
    }

    /** The rows that are locked already, as they stood then. */
    Map<Long, TrackedRow> locked() {
        return locked;
    }

    /** The ids of parents that were not looked up, because a row points to them as it did before. */
    Map<ChangedRows.Identity, Long> unmovedParents() {
        return unmovedParents;
    }

    Collection<Sighting> sightings() {
        return sightings.values();
    }

    Collection<TrackedRow> tombstones() {
        return tombstones.values();
    }

    /** Tracked rows that sighted rows point to, and that were not sighted themselves. */
    Map<ChangedRows.Identity, TrackedRow> parents() {
        return parents;
    }

    private void note(List<TrackedRow> rows, ChangedRows into) {
        space.byTable(rows)
                .forEach((table, group) -> group.forEach(row -> {
                    if (row.live()) {
                        into.rows(
                                table.name(),
                                table.lookup(),
                                asKeyed(table, row).lookupOf(row.key()));
                    } else {
                        tombstones.put(row.id(), row);
                    }
                }));
    }

    /** A table without a key is keyed by all its columns, which an older layout may have had fewer of. */
    private PolicedTable asKeyed(PolicedTable table, TrackedRow row) {
        if (row.layout() > catalog.version()) {
            throw new StaleCatalogException();
        }
        return row.layout() == table.layout() || !table.keyless()
                ? table
                : space.history().apply(row.layout()).table(table.id());
    }

    /** Asks for the rows, and returns what takes them in once the answers are there. */
    private Runnable look(
            PolicedTable table,
            ChangedRows.Selection selection,
            Set<RowKey> values,
            boolean lock,
            List<Sighting> found) {
        Set<RowKey> seen = done.computeIfAbsent(selection, s -> new HashSet<>());
        List<RowKey> wanted = values.stream()
                .filter(value -> !value.hasNull() && seen.add(value))
                .toList();
        List<String> by = selection.columns();
        if (!by.equals(table.lookup())) {
            space.liveRows()
                    .keys(table, by, wanted, Lock.NONE)
                    .forEach(key -> next.rows(table.name(), table.lookup(), key));
            table.references().stream()
                    .filter(reference -> reference.link().columns().equals(by))
                    .forEach(reference -> note(trackedChildren(reference, wanted), next));
            return () -> {};
        }
        // The locator is read first. A commit between the two reads then shows when the locator is read again under
        // lock.
        Map<RowKey, TrackedRow> tracked = new HashMap<>();
        if (table.keyless()) {
            trackedChildren(table.owner().orElseThrow(), wanted).forEach(row -> tracked.put(row.key(), row));
        } else {
            boolean locking = lock
                    && !wanted.stream().allMatch(key -> notes.isInserted(new ChangedRows.Identity(table.name(), key)));
            space.locator()
                    .byKeysLater(
                            table,
                            wanted,
                            row -> {
                                if (row.live()) {
                                    tracked.put(row.key(), row);
                                    locked.putAll(locking ? Map.of(row.id(), row) : Map.of());
                                }
                            },
                            locking ? graph::remember : null);
        }
        Map<RowKey, RowValues> live = space.liveRows().readLater(table, by, wanted, mode.liveLock());
        return () -> found.addAll(sight(table, tracked, live));
    }

    private List<Sighting> sight(PolicedTable table, Map<RowKey, TrackedRow> tracked, Map<RowKey, RowValues> live) {
        if (table.keyless()) {
            tracked.putAll(space.locator()
                    .live(
                            table,
                            live.keySet().stream()
                                    .filter(key -> !tracked.containsKey(key))
                                    .toList()));
        }
        space.locator()
                .byIds(
                        live.keySet().stream()
                                .map(key -> notes.formerId(new ChangedRows.Identity(table.name(), key)))
                                .filter(Objects::nonNull)
                                .toList(),
                        Lock.NONE)
                .forEach(tombstone -> tracked.putIfAbsent(tombstone.key(), tombstone));
        List<Sighting> found = new ArrayList<>();
        Stream.concat(tracked.keySet().stream(), live.keySet().stream())
                .distinct()
                .forEach(key -> {
                    ChangedRows.Identity identity = new ChangedRows.Identity(table.name(), key);
                    Sighting sighting =
                            new Sighting(table, key, tracked.get(key), live.get(key), notes.isReplaced(identity));
                    if (sightings.putIfAbsent(identity, sighting) == null) {
                        found.add(sighting);
                    }
                });
        return found;
    }

    private List<TrackedRow> trackedChildren(Reference reference, List<RowKey> parentKeys) {
        // A deleted parent counts too: without a constraint, rows can outlive it.
        List<TrackedRow> owners =
                space.locator().byKeys(catalog.table(reference.link().parent()), parentKeys);
        return space.graph().follow(owners, reference.link().down()).all().stream()
                .filter(TrackedRow::live)
                .toList();
    }

    /** The database cascades deletes and sets keys to NULL with no word to anyone. */
    private void noteChildrenOfDeleted(List<Sighting> found) {
        List<TrackedRow> deleted = found.stream()
                .filter(s -> s.current == null || s.replaced)
                .map(Sighting::before)
                .filter(Objects::nonNull)
                .toList();
        space.byTable(deleted)
                .forEach((table, rows) -> catalog.referencesTo(table.name())
                        .forEach(reference -> space.locator()
                                .children(TrackedRow.ids(rows), reference)
                                .values()
                                .forEach(next::tracked)));
    }

    /** A parent that the locator does not know was written behind Tenure's back, and is settled too. */
    private void findParents(List<Sighting> found) {
        if (found.isEmpty()) {
            // What waits in the pipeline would go alone.
            return;
        }
        Map<TableName, Set<RowKey>> wanted = new LinkedHashMap<>();
        Map<Long, OpenShadow> shadows = locked.isEmpty() ? Map.of() : graph.open(locked.values());
        for (Sighting sighting : found) {
            RowValues current = sighting.current;
            for (Reference reference : current == null ? List.<Reference>of() : sighting.table.references()) {
                ChangedRows.Identity parent = new ChangedRows.Identity(
                        reference.link().parent(),
                        Objects.requireNonNull(current).key(reference.link().columns()));
                TrackedRow before = sighting.before;
                OpenShadow shadow =
                        before == null || reference.subject() || reference.byRowId() ? null : shadows.get(before.id());
                Long linked = shadow == null ? null : shadow.links().get(reference.id());
                if (shadow != null
                        && linked != null
                        && shadow.values().key(reference.link().columns()).equals(parent.key())) {
                    unmovedParents.put(parent, linked);
                } else if (!parent.key().hasNull() && !sightings.containsKey(parent) && !parents.containsKey(parent)) {
                    wanted.computeIfAbsent(parent.table(), t -> new LinkedHashSet<>())
                            .add(parent.key());
                }
            }
        }
        Map<TableName, Map<RowKey, TrackedRow>> answers = new LinkedHashMap<>();
        wanted.forEach((name, keys) -> {
            Map<RowKey, TrackedRow> tracked = answers.computeIfAbsent(name, t -> new HashMap<>());
            space.locator()
                    .byKeysLater(
                            catalog.table(name),
                            keys,
                            row -> tracked.merge(row.key(), row, (a, b) -> a.live() ? a : b),
                            null);
        });
        space.sql().flush();
        wanted.forEach((name, keys) -> {
            PolicedTable table = catalog.table(name);
            Map<RowKey, TrackedRow> tracked = answers.getOrDefault(name, Map.of());
            tracked.forEach((key, row) -> parents.put(new ChangedRows.Identity(name, key), row));
            keys.stream()
                    .filter(key ->
                            !tracked.containsKey(key) || !tracked.get(key).live())
                    .forEach(key -> next.rows(name, table.key(), key));
        });
    }
}
