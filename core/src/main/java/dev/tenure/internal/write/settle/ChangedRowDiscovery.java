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
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.RowLookup;
import dev.tenure.internal.storage.shadow.StoredRows;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;

/**
 * The first step of settling. It reads the rows that a transaction noted, as the locator and the live tables show them, and finds
 * the rows that the database may have changed along with those, such as the children of a deleted row.
 */
final class ChangedRowDiscovery {

    private final StoredRows space;
    private final Catalog catalog;
    private final ChangedRows notes;
    private final SettleMode mode;
    private final RowGraph graph;
    private final LongConsumer numbers;
    private final Map<ChangedRows.Identity, Sighting> sightings = new LinkedHashMap<>();
    private final ParentRows parents;
    private final Map<Long, TrackedRow> tombstones = new LinkedHashMap<>();
    private final List<ChangedRows> earlierRounds = new ArrayList<>();
    private final Set<Long> seenIds = new HashSet<>();

    private ChangedRows next;

    /** The graph is given the shadows that are read on the way, and the consumer the numbers that are drawn for snapshots. */
    ChangedRowDiscovery(
            StoredRows space,
            ChangedRows notes,
            SettleMode mode,
            RowGraph graph,
            LongConsumer numbers,
            boolean firstTry) {
        this.numbers = numbers;
        this.graph = graph;
        this.parents = new ParentRows(space, graph.known(), mode);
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
            next = next.isEmpty() ? next : new ChangedRows();
            List<Sighting> found = read(round, lock && RowLookup.locks(space));
            noteChildrenOfDeleted(found);
            findParents(found);
            earlierRounds.add(round);
            round = next;
        }
        dropSightedTombstones();
    }

    /** Entries that come in the order of their ids lead to their shadows and parents with the least work for the database. */
    private void sightEntries() {
        List<Sighting> found = new ArrayList<>();
        graph.remember(notes.entries());
        graph.asStored().readParents(notes.entries()).forEach(parents::add);
        space.byTable(notes.entries()).forEach((table, rows) -> {
            graph.known().readShadows(table, rows);
            Map<RowKey, TrackedRow> tracked = new HashMap<>(2 * rows.size());
            for (TrackedRow row : rows) {
                if (row.live()) {
                    tracked.put(row.key(), row);
                } else {
                    note(List.of(row));
                }
            }
            sight(
                    table,
                    tracked,
                    space.liveRows().read(table, table.key(), tracked.keySet(), RowLockMode.NONE),
                    false,
                    found);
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
                                    notes.of(table, row.key()),
                                    false)));
                });
        // A row that came and went within one transaction was never there.
        sightings.values().removeIf(sighting -> sighting.before() == null && sighting.current() == null);
        findParents(List.copyOf(sightings.values()));
    }

    /** Rows that only their own writers lock can be locked as they are found, and their shadows read with them. */
    private boolean canLockAtOnce() {
        Set<TableName> shared = RowLocks.Plan.of(catalog).shared();
        for (int i = 0; i < notes.selections().size(); i++) {
            ChangedRows.Selection selection = notes.selections().get(i);
            PolicedTable table = catalog.find(selection.table()).orElse(null);
            if (table == null
                    || table.keyless()
                    || !selection.columns().equals(table.key())
                    || shared.contains(table.name())
                    || selection.values().size() > Sql.CHUNK) {
                return false;
            }
        }
        return notes.ids().isEmpty();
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
        RowLookup lookup = new RowLookup(space, graph.known(), numbers);
        List<Sighting> found = new ArrayList<>();
        List<Runnable> answers = new ArrayList<>();
        for (ChangedRows.Selection selection : inOrderOfTables(round.selections())) {
            PolicedTable table = catalog.find(selection.table()).orElse(null);
            if (table == null) {
                continue;
            }
            List<RowKey> wanted = unread(selection);
            if (!selection.columns().equals(table.lookup())) {
                noteRowsWith(table, selection.columns(), wanted);
            } else if (table.keyless()) {
                answers.add(lookThroughOwners(table, wanted, found));
            } else {
                answers.add(look(table, wanted, lock, lookup, found));
            }
        }
        List<TrackedRow> along = lookup.run();
        for (int i = 0; i < along.size(); i++) {
            parents.add(along.get(i));
        }
        for (int i = 0; i < answers.size(); i++) {
            answers.get(i).run();
        }
        return found;
    }

    /** All writers lock their tables in one order. */
    private List<ChangedRows.Selection> inOrderOfTables(List<ChangedRows.Selection> selections) {
        if (selections.size() < 2) {
            return selections;
        }
        List<ChangedRows.Selection> sorted = new ArrayList<>(selections);
        sorted.sort(Comparator.comparingInt(selection -> catalog.rank(selection.table())));
        return sorted;
    }

    /** The values that can name a row, and that no earlier round has asked for. */
    private List<RowKey> unread(ChangedRows.Selection selection) {
        List<RowKey> wanted = new ArrayList<>(selection.values().size());
        for (RowKey value : selection.values().keySet()) {
            if (!value.hasNull()) {
                wanted.add(value);
            }
        }
        for (int i = 0; i < earlierRounds.size(); i++) {
            ChangedRows.Selection earlier = earlierRounds.get(i).find(selection.table(), selection.columns());
            if (earlier != null) {
                wanted.removeIf(earlier.values()::containsKey);
            }
        }
        return wanted;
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
            RowWrites writes = notes.of(table, keys.get(i));
            inserted += writes.isInserted() ? 1 : 0;
            deleted |= writes.isDeleted();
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
        return () -> sight(table, rows.tracked(), rows.live(), locking, found);
    }

    /** The parents of new rows are likely to be among the noted rows, if their tables are. */
    private RowLookup.Parents parents(PolicedTable table, int inserted, int all) {
        boolean noted = inserted == all;
        for (int i = 0; noted && i < table.references().size(); i++) {
            PolicedTable parent = catalog.table(table.references().get(i).link().parent());
            noted = parent.id() != table.id() && notes.find(parent.name(), parent.key()) != null;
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
            sight(table, tracked, live, false, found);
        };
    }

    private void sight(
            PolicedTable table,
            Map<RowKey, TrackedRow> tracked,
            Map<RowKey, RowValues> live,
            boolean locked,
            List<Sighting> found) {
        // A tombstone that joins them has not been locked.
        boolean held = locked && !notes.reinstates();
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
        int both = 0;
        for (TrackedRow row : tracked.values()) {
            RowValues values = live.get(row.key());
            both += values == null ? 0 : 1;
            add(new Sighting(table, row.key(), row, values, notes.of(table, row.key()), held), found);
        }
        if (both < live.size()) {
            for (Map.Entry<RowKey, RowValues> row : live.entrySet()) {
                if (!tracked.containsKey(row.getKey())) {
                    add(
                            new Sighting(
                                    table, row.getKey(), null, row.getValue(), notes.of(table, row.getKey()), false),
                            found);
                }
            }
        }
    }

    private void add(Sighting sighting, List<Sighting> found) {
        if (sightings.putIfAbsent(new ChangedRows.Identity(sighting.table().name(), sighting.key()), sighting)
                == null) {
            found.add(sighting);
        }
    }

    private List<TrackedRow> trackedChildren(Reference reference, List<RowKey> parentKeys) {
        // A deleted parent counts too: without a constraint, rows can outlive it.
        return space
                .links()
                .children(
                        TrackedRow.ids(space.locator()
                                .asStored()
                                .byKeys(catalog.table(reference.link().parent()), parentKeys)),
                        reference)
                .stream()
                .filter(TrackedRow::live)
                .toList();
    }

    /** The database cascades deletes and sets keys to NULL with no word to anyone. */
    private void noteChildrenOfDeleted(List<Sighting> found) {
        List<TrackedRow> deleted = new ArrayList<>();
        for (int i = 0; i < found.size(); i++) {
            Sighting sighting = found.get(i);
            if (sighting.isGone()
                    && !catalog.referencesTo(sighting.table().name()).isEmpty()) {
                deleted.add(sighting.before());
            }
        }
        if (deleted.isEmpty()) {
            return;
        }
        space.byTable(deleted)
                .forEach((table, rows) -> catalog.referencesTo(table.name()).forEach(reference -> {
                    List<TrackedRow> children = space.links().children(TrackedRow.ids(rows), reference);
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

    /** A tombstone that was noted by its id may also have been sighted: it is being put back, or was deleted between the two reads. */
    private void dropSightedTombstones() {
        if (!tombstones.isEmpty()) {
            sightings.values().stream()
                    .map(Sighting::before)
                    .filter(Objects::nonNull)
                    .forEach(row -> tombstones.remove(row.id()));
        }
    }

    private void findParents(List<Sighting> found) {
        parents.find(found, sightings.keySet(), next);
    }
}
