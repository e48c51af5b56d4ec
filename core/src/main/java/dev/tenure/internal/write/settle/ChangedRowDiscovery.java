package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.RowLookup;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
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
import java.util.stream.Collectors;

/**
 * The first step of settling. It reads the rows that a transaction noted, as the locator and the live tables show them, and finds
 * the rows that the database may have changed along with those, such as the children of a deleted row.
 */
final class ChangedRowDiscovery {
    /**
     * One key as the locator and the live table show it.
     *
     * @param before as it is stored
     * @param replaced whether the live row is a new one under the key of the tracked one
     */
    record Sighting(
            PolicedTable table,
            RowKey key,
            @Nullable TrackedRow before,
            @Nullable RowValues current,
            boolean replaced) {}

    private final StoredRows space;
    private final Catalog catalog;
    private final ChangedRows notes;
    private final SettleMode mode;
    private final RowGraph graph;
    private final Map<ChangedRows.Identity, Sighting> sightings = new LinkedHashMap<>();
    private final ParentRows parents;
    private final Map<Long, TrackedRow> tombstones = new LinkedHashMap<>();
    private final Map<ChangedRows.Selection, Set<RowKey>> done = new HashMap<>();
    private final Set<Long> seenIds = new HashSet<>();
    private final Map<Long, TrackedRow> locked = new HashMap<>();

    private ChangedRows next;

    /** The graph is given the shadows that are read on the way. */
    ChangedRowDiscovery(StoredRows space, ChangedRows notes, SettleMode mode, RowGraph graph, boolean firstTry) {
        this.graph = graph;
        this.parents = new ParentRows(space);
        this.space = space;
        this.catalog = space.catalog();
        this.notes = notes;
        this.mode = mode;
        this.next = new ChangedRows();
        if (mode == SettleMode.REPLAY || mode == SettleMode.AHEAD) {
            sightVersions();
            return;
        }
        if (!notes.entries().isEmpty()) {
            sightEntries();
        }
        // Maintenance never waits for a lock, so it can take each as it goes.
        boolean waits = mode.locatorLock() == RowLockMode.WAIT;
        boolean lock = !waits || (mode == SettleMode.WRITE && firstTry && canLockAtOnce());
        for (ChangedRows round = notes.entries().isEmpty() ? notes : next; !round.isEmpty(); lock = !waits) {
            next = new ChangedRows();
            List<Sighting> found = read(round, lock && RowLookup.locks(space));
            noteChildrenOfDeleted(found);
            findParents(found);
            round = next;
        }
    }

    /** Entries that come in the order of their ids lead to their shadows and parents with the least work for the database. */
    private void sightEntries() {
        List<Sighting> found = new ArrayList<>();
        graph.remember(notes.entries());
        graph.asStored().readParents(notes.entries()).forEach(parents::add);
        space.byTable(notes.entries()).forEach((table, rows) -> {
            graph.readShadows(table, rows);
            Map<RowKey, TrackedRow> tracked = new HashMap<>(2 * rows.size());
            for (TrackedRow row : rows) {
                if (row.live()) {
                    tracked.put(row.key(), row);
                } else {
                    note(List.of(row));
                }
            }
            sight(table, tracked, space.liveRows().read(table, table.key(), tracked.keySet(), RowLockMode.NONE), found);
        });
        noteChildrenOfDeleted(found);
        findParents(found);
    }

    private void sightVersions() {
        notes.versions().keySet().stream()
                .collect(Collectors.groupingBy(ChangedRows.Identity::table))
                .forEach((name, rows) -> {
                    PolicedTable table = catalog.table(name);
                    Map<RowKey, TrackedRow> tracked = space.locator()
                            .asStored()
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
    }

    /** Rows that only their own writers lock can be locked as they are found, and their shadows read with them. */
    private boolean canLockAtOnce() {
        Set<TableName> shared = RowLocks.Plan.of(catalog).shared();
        for (Map.Entry<ChangedRows.Selection, Set<RowKey>> selection :
                notes.selections().entrySet()) {
            PolicedTable table = catalog.find(selection.getKey().table()).orElse(null);
            if (table == null
                    || table.keyless()
                    || !selection.getKey().columns().equals(table.key())
                    || shared.contains(table.name())
                    || selection.getValue().size() > Sql.CHUNK) {
                return false;
            }
        }
        return notes.ids().isEmpty();
    }

    /** The rows that are locked already, as they stood then. */
    Map<Long, TrackedRow> locked() {
        return locked;
    }

    Collection<Sighting> sightings() {
        return sightings.values();
    }

    Collection<TrackedRow> tombstones() {
        return tombstones.values();
    }

    ParentRows parents() {
        return parents;
    }

    private List<Sighting> read(ChangedRows round, boolean lock) {
        if (!round.ids().isEmpty()) {
            note(space.locator()
                    .asStored()
                    .byIds(round.ids().stream().filter(seenIds::add).toList(), RowLockMode.NONE));
        }
        RowLookup lookup = new RowLookup(space, graph);
        List<Sighting> found = new ArrayList<>();
        List<Runnable> answers = new ArrayList<>();
        for (PolicedTable table : catalog.tables()) {
            round.selections().forEach((selection, values) -> {
                if (selection.table().equals(table.name())) {
                    Set<RowKey> seen = done.computeIfAbsent(selection, s -> new HashSet<>(2 * values.size()));
                    List<RowKey> wanted = new ArrayList<>(values);
                    wanted.removeIf(value -> value.hasNull() || !seen.add(value));
                    if (!selection.columns().equals(table.lookup())) {
                        noteRowsWith(table, selection.columns(), wanted);
                    } else if (table.keyless()) {
                        answers.add(lookThroughOwners(table, wanted, found));
                    } else {
                        answers.add(look(table, wanted, lock, lookup, found));
                    }
                }
            });
        }
        lookup.run().forEach(parents::add);
        answers.forEach(Runnable::run);
        return found;
    }

    private void note(List<TrackedRow> rows) {
        space.byTable(rows)
                .forEach((table, group) -> group.forEach(row -> {
                    if (row.live()) {
                        next.rows(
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

    private void noteRowsWith(PolicedTable table, List<String> columns, List<RowKey> values) {
        space.liveRows()
                .keys(table, columns, values, RowLockMode.NONE)
                .forEach(key -> next.rows(table.name(), table.lookup(), key));
        table.references().stream()
                .filter(reference -> reference.link().holdsKey()
                        && reference.link().columns().equals(columns))
                .forEach(reference -> note(trackedChildren(reference, values)));
    }

    /** Asks for the rows, and returns what takes them in once the answers are there. */
    private Runnable look(PolicedTable table, List<RowKey> keys, boolean lock, RowLookup lookup, List<Sighting> found) {
        int inserted = 0;
        boolean deleted = false;
        for (int i = 0; i < keys.size() && mode == SettleMode.WRITE; i++) {
            ChangedRows.Identity row = new ChangedRows.Identity(table.name(), keys.get(i));
            inserted += notes.isInserted(row) ? 1 : 0;
            deleted |= notes.isDeleted(row);
        }
        boolean locking = lock && inserted < keys.size();
        boolean mayArchive = false;
        for (CoveredColumns cover : catalog.retainCovers(table.name())) {
            mayArchive |= deleted || catalog.rule(cover).policy().exact();
        }
        RowLookup.Found rows = lookup.add(
                table,
                keys,
                new RowLookup.Kind(
                        locking ? mode.locatorLock() : RowLockMode.NONE,
                        mode.liveLock(),
                        locking,
                        parents(table, inserted, keys.size()),
                        locking && mayArchive && mode == SettleMode.WRITE),
                mode == SettleMode.WRITE && !deleted);
        return () -> {
            if (locking) {
                rows.tracked().values().forEach(row -> locked.put(row.id(), row));
            }
            sight(table, rows.tracked(), rows.live(), found);
        };
    }

    /** The parents of new rows are likely to be among the noted rows, if their tables are. */
    private RowLookup.Parents parents(PolicedTable table, int inserted, int all) {
        boolean noted = inserted == all;
        for (Reference reference : table.references()) {
            PolicedTable parent = catalog.table(reference.link().parent());
            noted &= parent.id() != table.id()
                    && notes.selections().containsKey(new ChangedRows.Selection(parent.name(), parent.key()));
        }
        return noted
                ? RowLookup.Parents.NONE
                : mode == SettleMode.WRITE && inserted == 0 ? RowLookup.Parents.NEEDED : RowLookup.Parents.ALL;
    }

    private Runnable lookThroughOwners(PolicedTable table, List<RowKey> owners, List<Sighting> found) {
        Map<RowKey, TrackedRow> tracked = new HashMap<>();
        trackedChildren(table.owner().orElseThrow(), owners).forEach(row -> tracked.put(row.key(), row));
        Map<RowKey, RowValues> live = space.liveRows().readLater(table, table.lookup(), owners, mode.liveLock());
        return () -> {
            tracked.putAll(space.locator()
                    .asStored()
                    .live(
                            table,
                            live.keySet().stream()
                                    .filter(key -> !tracked.containsKey(key))
                                    .toList()));
            sight(table, tracked, live, found);
        };
    }

    private void sight(
            PolicedTable table, Map<RowKey, TrackedRow> tracked, Map<RowKey, RowValues> live, List<Sighting> found) {
        if (notes.reinstates()) {
            space.locator()
                    .asStored()
                    .byIds(
                            live.keySet().stream()
                                    .map(key -> notes.formerId(new ChangedRows.Identity(table.name(), key)))
                                    .filter(Objects::nonNull)
                                    .toList(),
                            RowLockMode.NONE)
                    .forEach(tombstone -> tracked.putIfAbsent(tombstone.key(), tombstone));
        }
        tracked.forEach((key, row) -> add(table, key, row, live.get(key), found));
        live.forEach((key, values) -> {
            if (!tracked.containsKey(key)) {
                add(table, key, null, values, found);
            }
        });
    }

    private void add(
            PolicedTable table,
            RowKey key,
            @Nullable TrackedRow before,
            @Nullable RowValues current,
            List<Sighting> found) {
        ChangedRows.Identity identity = new ChangedRows.Identity(table.name(), key);
        Sighting sighting = new Sighting(table, key, before, current, notes.isReplaced(identity));
        if (sightings.putIfAbsent(identity, sighting) == null) {
            found.add(sighting);
        }
    }

    private List<TrackedRow> trackedChildren(Reference reference, List<RowKey> parentKeys) {
        // A deleted parent counts too: without a constraint, rows can outlive it.
        Locator locator = space.locator().asStored();
        return locator
                .children(
                        TrackedRow.ids(
                                locator.byKeys(catalog.table(reference.link().parent()), parentKeys)),
                        reference)
                .stream()
                .filter(TrackedRow::live)
                .toList();
    }

    /** The database cascades deletes and sets keys to NULL with no word to anyone. */
    private void noteChildrenOfDeleted(List<Sighting> found) {
        List<TrackedRow> deleted = new ArrayList<>();
        for (Sighting sighting : found) {
            if (sighting.before != null && (sighting.current == null || sighting.replaced)) {
                deleted.add(sighting.before);
            }
        }
        space.byTable(deleted)
                .forEach((table, rows) -> catalog.referencesTo(table.name()).forEach(reference -> {
                    List<TrackedRow> children = space.locator().children(TrackedRow.ids(rows), reference);
                    note(children.stream()
                            .filter(child -> !isSighted(child) && seenIds.add(child.id()))
                            .toList());
                }));
    }

    private boolean isSighted(TrackedRow row) {
        return row.live()
                && sightings.containsKey(
                        new ChangedRows.Identity(space.table(row).name(), row.key()));
    }

    private void findParents(List<Sighting> found) {
        parents.find(
                found,
                sightings.keySet(),
                row -> mode == SettleMode.WRITE && locked.containsKey(row.id())
                        ? Optional.ofNullable(graph.open(List.of(row)).get(row.id()))
                        : Optional.empty(),
                next);
    }
}
