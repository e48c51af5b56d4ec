package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.LargeObjects;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * Rows that the backfill has yet to reach, as they were before a transaction wrote them. They are read without locks and kept in memory, and
 * get their shadows only when the transaction is settled. Any writer who changes one meanwhile gives it a shadow first, so a row whose
 * locator entries are still the same has not been changed by another.
 */
public final class RowsBeforeWrite {
    private static final int MAX_ROWS = 10_000;
    private static final long MAX_CHARACTERS = 16_000_000;

    /** What of a locator entry changes when its row is given a current shadow, or deleted. */
    private record Entry(long id, int liveLayout) {
        static Entry of(TrackedRow row) {
            return new Entry(row.id(), row.live() ? row.layout() : -1);
        }
    }

    /**
     * One row, with all that settling would look up in the live tables, which will have changed by then.
     *
     * @param values null if only the locator has the row
     * @param entries those that the locator had, for this row among others
     * @param readings by the id of the rule
     * @param subjects the row ids of the data subjects that it names, by the id of the reference
     */
    private record Version(
            int layout,
            @Nullable RowValues values,
            Set<Entry> entries,
            Map<String, RowClock> readings,
            Map<Integer, Long> subjects) {}

    private final Map<ChangedRows.Identity, Version> versions = new LinkedHashMap<>();
    private final Set<Long> largeObjects = new TreeSet<>();
    private long characters;

    boolean isEmpty() {
        return versions.isEmpty();
    }

    boolean contains(ChangedRows.Identity row) {
        return versions.containsKey(row);
    }

    /** Whether more should not be kept in memory. */
    boolean isFull() {
        return versions.size() > MAX_ROWS || characters > MAX_CHARACTERS;
    }

    void addAll(RowsBeforeWrite later) {
        later.versions.forEach(versions::putIfAbsent);
        largeObjects.addAll(later.largeObjects);
        characters += later.characters;
    }

    /** Where a row was read earlier too, that version counts. */
    void prefer(RowsBeforeWrite earlier) {
        versions.replaceAll(earlier.versions::getOrDefault);
    }

    /**
     * Adds the rows with these lookup keys, and returns their values.
     *
     * @param tracked their locator entries, which must have been read first
     */
    Collection<RowValues> read(Workspace space, PolicedTable table, List<RowKey> keys, List<TrackedRow> tracked) {
        Set<Entry> entries = tracked.stream().map(Entry::of).collect(Collectors.toSet());
        Map<RowKey, RowValues> live = space.liveRows().read(table, table.lookup(), keys, RowLockMode.NONE);
        Map<RowKey, Version> read = new LinkedHashMap<>();
        live.forEach((key, values) -> {
            read.put(key, new Version(table.layout(), values, entries, new HashMap<>(), new HashMap<>()));
            characters += values.characters();
        });
        for (Rule rule : space.catalog().rules()) {
            if (rule.root().table().equals(table.name())) {
                new RootClockReadings(space, rule, SettleMode.AHEAD)
                        .live(List.copyOf(live.keySet()))
                        .forEach((key, clock) -> Optional.ofNullable(read.get(key))
                                .ifPresent(version -> version.readings.put(rule.id(), clock)));
            }
        }
        for (Reference reference : table.references()) {
            if (!reference.link().holdsKey()) {
                Map<RowKey, Long> subjects = subjects(space, reference.link(), live.values());
                live.forEach((key, values) -> Optional.ofNullable(
                                subjects.get(values.key(reference.link().columns())))
                        .ifPresent(id ->
                                Objects.requireNonNull(read.get(key)).subjects.put(reference.id(), id)));
            }
        }
        largeObjects.addAll(new LargeObjects(space).of(table, live.keySet()));
        // A table without a key is keyed by all its columns, so a new layout can give its rows new keys.
        Set<RowKey> owners = Set.copyOf(keys);
        tracked.stream()
                .filter(row -> table.keyless() && row.live() && owners.contains(table.lookupOf(row.key())))
                .forEach(row ->
                        read.putIfAbsent(row.key(), new Version(table.layout(), null, entries, Map.of(), Map.of())));
        read.forEach((key, version) -> versions.putIfAbsent(new ChangedRows.Identity(table.name(), key), version));
        return live.values();
    }

    private static Map<RowKey, Long> subjects(Workspace space, Link link, Collection<RowValues> rows) {
        PolicedTable table = space.catalog().table(link.parent());
        List<String> by = List.of(Objects.requireNonNull(link.by()));
        List<RowKey> names = rows.stream()
                .map(row -> row.key(link.columns()))
                .filter(name -> !name.hasNull())
                .toList();
        Map<RowKey, RowValues> live = space.liveRows().read(table, by, names, RowLockMode.NONE);
        // This transaction may have passed a name on already, and the shadow shows who had it before.
        return NameHolders.holdersByShadow(
                space.graph(),
                space.locator().asStored().live(table, live.keySet()).values(),
                by);
    }

    /** Writes the shadows that are still missing. It throws {@link RowLocks.Busy} before it writes, if it must start again. */
    void track(Workspace space, RowLocks locks) {
        ChangedRows notes = behind(space);
        if (!notes.versions().isEmpty()) {
            WorkingSet rows = new WorkingSet(space, notes, SettleMode.AHEAD, locks, false);
            if (behind(space).versions().size() != notes.versions().size()) {
                throw new RowLocks.Busy();
            }
            rows.open(rows.all());
            moveDates(space, rows);
            // What another program has changed is archived apart from what this transaction goes on to change.
            new Settler(space).write(rows, SettleMode.AHEAD);
        }
        // A sweep unlinks only the large objects that it has been told of, and the
        // live rows may no longer point to these.
        new LargeObjects(space).register(largeObjects);
    }

    /** The rows that nobody has given a current shadow, or deleted, since they were read. */
    private ChangedRows behind(Workspace space) {
        ChangedRows notes = new ChangedRows();
        Map<TableName, List<RowKey>> byTable = new LinkedHashMap<>();
        versions.keySet()
                .forEach(row -> byTable.computeIfAbsent(row.table(), name -> new ArrayList<>())
                        .add(row.key()));
        byTable.forEach((name, keys) -> space.catalog().find(name).ifPresent(table -> {
            Map<RowKey, List<TrackedRow>> tracked = space.locator().asStored().byKeys(table, keys).stream()
                    .collect(Collectors.groupingBy(TrackedRow::key));
            for (RowKey key : keys) {
                Version version = version(table, key);
                if (tracked.getOrDefault(key, List.of()).stream().map(Entry::of).allMatch(version.entries::contains)) {
                    if (version.layout != table.layout()) {
                        throw new TenureException("The policies of " + name
                                + " changed while this transaction wrote its rows, so it was rolled back. Try again.");
                    }
                    notes.versions().put(new ChangedRows.Identity(name, key), Optional.ofNullable(version.values));
                }
            }
        }));
        return notes;
    }

    private Version version(PolicedTable table, RowKey key) {
        return Objects.requireNonNull(versions.get(new ChangedRows.Identity(table.name(), key)));
    }

    /** As the {@link Settler} does, but from what was read before the write. */
    private void moveDates(Workspace space, WorkingSet rows) {
        List<RowChange> read = rows.all().stream().filter(RowChange::wasRead).toList();
        new NamedSubjects(space, rows, SettleMode.AHEAD).link();
        read.forEach(this::linkSubjects);
        SegmentStates states = new SegmentStates(space, rows, SettleMode.AHEAD);
        states.update(UnaryOperator.identity(), Set.of());
        for (Rule rule : space.catalog().rules()) {
            AnchorFloor floor = new AnchorFloor(space, rows, SettleMode.AHEAD, rule);
            for (RowChange root : read) {
                if (root.table().name().equals(rule.root().table())) {
                    root.become(floor.move(
                            root.after(),
                            version(root.table(), root.after().key()).readings.get(rule.id())));
                }
            }
            for (int i = 1; rule.purges() && i < rule.covers().size(); i++) {
                new MemberClocks(space, rows, SettleMode.AHEAD)
                        .move(rule.covers().get(i));
            }
        }
        states.updateEmpty();
    }

    /** A link that the row had already stays, and what a purge left names nobody. */
    private void linkSubjects(RowChange change) {
        Map<Integer, Long> subjects = version(change.table(), change.after().key()).subjects;
        TrackedRow before = change.before();
        for (Reference reference : change.table().references()) {
            if (subjects.containsKey(reference.id())
                    && (before == null || !before.links().containsKey(reference.id()))
                    && !change.after()
                            .state(change.table().segmentOf(reference))
                            .purged()) {
                change.become(change.after()
                        .withLinks(change.after().links().with(reference.id(), subjects.get(reference.id()))));
            }
        }
    }
}
