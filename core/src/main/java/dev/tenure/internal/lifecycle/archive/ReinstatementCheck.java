package dev.tenure.internal.lifecycle.archive;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Finds the rows of snapshots that a {@link Reinstatement} would insert, and refuses what can be seen to fail without trying. */
public record ReinstatementCheck(Workspace space) {
    /** How many rows would come back. */
    public long countMissing(List<Long> snapshotIds) {
        return missing(snapshotIds).values().stream().mapToLong(List::size).sum();
    }

    /** The rows that are not live, parents first. A key that another row has taken is a conflict. */
    Map<PolicedTable, List<StoredSnapshot.Row>> missing(List<Long> ids) {
        if (ids.isEmpty()) {
            throw new TenureException("No snapshot was given. Name those to reinstate.");
        }
        Map<PolicedTable, Map<RowKey, StoredSnapshot.Row>> byKey =
                new TreeMap<>(Comparator.comparing(space.catalog().tables()::indexOf));
        List<StoredSnapshot> snapshots = Sql.chunks(new TreeSet<>(ids)).stream()
                .flatMap(chunk -> read(chunk).stream())
                .toList();
        Set<Long> back = new HashSet<>();
        for (StoredSnapshot snapshot : snapshots) {
            for (StoredSnapshot.Row row : missing(snapshot)) {
                back.add(row.rowId());
                PolicedTable table = space.catalog().table(row.tableId());
                byKey.computeIfAbsent(table, t -> new LinkedHashMap<>())
                        .merge(
                                row.valuesIn(table).key(table.key()),
                                row,
                                (earlier, later) -> fuller(ids, table, earlier, later));
            }
        }
        for (StoredSnapshot snapshot : snapshots) {
            for (StoredSnapshot.Row row : snapshot.rows()) {
                if (back.contains(row.rowId())) {
                    checkSubjects(snapshot, row, byKey);
                }
            }
        }
        if (byKey.isEmpty()) {
            throw conflict(
                    snapshots.get(0),
                    space.catalog().table(snapshots.get(0).rows().get(0).tableId()));
        }
        Map<PolicedTable, List<StoredSnapshot.Row>> missing = new LinkedHashMap<>();
        byKey.forEach((table, rows) -> missing.put(table, parentsFirst(table, rows)));
        return missing;
    }

    private List<StoredSnapshot> read(List<Long> ids) {
        Set<Long> known = new ArchiveIndex(space).rowsOf(ids).keySet();
        ids.stream().filter(id -> !known.contains(id)).findFirst().ifPresent(id -> {
            throw new UnknownRowException(
                    "There is no snapshot " + id + ". Check the number; a sweep may have removed it.");
        });
        return new ArchiveStore(space)
                .read(ids).stream().map(ArchiveStore.Reading::orThrow).toList();
    }

    /** Of a row that two snapshots hold, the version that has all of the other's values. */
    private static StoredSnapshot.Row fuller(
            List<Long> ids, PolicedTable table, StoredSnapshot.Row a, StoredSnapshot.Row b) {
        for (List<StoredSnapshot.Row> pair : List.of(List.of(a, b), List.of(b, a))) {
            RowValues less = pair.get(1).valuesIn(table);
            if (a.rowId() == b.rowId()
                    && pair.get(0)
                            .valuesIn(table)
                            .only(less.byColumn().keySet())
                            .equals(less)) {
                return pair.get(0);
            }
        }
        throw new TenureException(refused(ids) + ": two of them hold different versions of a row of " + table.name()
                + ". Give only the one that is to come back.");
    }

    /** A link to the same table that cannot be NULL must find its row there. Rows in a cycle are left to the database. */
    private static List<StoredSnapshot.Row> parentsFirst(PolicedTable table, Map<RowKey, StoredSnapshot.Row> rows) {
        List<Link> links = table.references().stream()
                .filter(reference ->
                        reference.required() && reference.link().parent().equals(table.name()))
                .map(Reference::link)
                .toList();
        List<StoredSnapshot.Row> ordered = new ArrayList<>();
        Map<RowKey, StoredSnapshot.Row> open = new LinkedHashMap<>(rows);
        while (!open.isEmpty()) {
            List<RowKey> ready = open.entrySet().stream()
                    .filter(row -> links.stream()
                            .map(link -> row.getValue().valuesIn(table).key(link.columns()))
                            .allMatch(parent -> parent.equals(row.getKey()) || !open.containsKey(parent)))
                    .map(Map.Entry::getKey)
                    .toList();
            (ready.isEmpty() ? List.copyOf(open.keySet()) : ready).forEach(key -> ordered.add(open.remove(key)));
        }
        return ordered;
    }

    private List<StoredSnapshot.Row> missing(StoredSnapshot snapshot) {
        List<StoredSnapshot.Row> missing = new ArrayList<>();
        StoredSnapshot.Row root = snapshot.rows().get(0);
        for (StoredSnapshot.Row row : snapshot.rows()) {
            PolicedTable table = space.catalog().table(row.tableId());
            if (!space.catalog().tables().contains(table)) {
                throw new TenureException(
                        table.name()
                                + " is no longer policed, so Tenure does not write to it. Insert the snapshot's rows yourself.");
            }
            RowValues values = row.valuesIn(table);
            RowKey key = values.key(table.key());
            RowValues live = space.liveRows()
                    .read(table, table.lookup(), List.of(values.key(table.lookup())), RowLockMode.NO_WAIT)
                    .get(key);
            if (live == null) {
                checkComplete(snapshot, table, values);
                missing.add(row);
                continue;
            }
            TrackedRow tracked = space.locator().live(table, List.of(key)).get(key);
            if (!live.only(values.byColumn().keySet()).equals(values)
                    && (row.equals(root) || tracked == null || tracked.id() != row.rowId())) {
                throw conflict(snapshot, table);
            }
        }

        return missing;
    }

    /** NULL in place of an anchor, a condition's input or a link would move the row's dates, in old backups too, or hide it from erasure. */
    private void checkComplete(StoredSnapshot snapshot, PolicedTable table, RowValues values) {
        Catalog catalog = space.catalog();
        List<String> leftOut = Stream.concat(
                        catalog.rules().stream()
                                .flatMap(rule -> rule.draft().inputs().stream()
                                        .filter(input -> input.table(
                                                        rule.draft().table())
                                                .equals(table.name())))
                                .map(DateInput::column),
                        table.references().stream()
                                .filter(reference -> reference.subject() || catalog.carriesDates(reference.link()))
                                .flatMap(reference -> reference.link().columns().stream()))
                .filter(column -> !values.byColumn().containsKey(column)
                        && !table.column(column).generated())
                .toList();
        if (!leftOut.isEmpty()) {
            throw new TenureException(
                    "Snapshot " + snapshot.header().sequence() + " was not reinstated: its policy left out "
                            + table.facts().label() + " " + table.attributes(leftOut)
                            + ", which dates or erasure depend on. Make a new entity from the snapshot, and set those yourself.");
        }
    }

    /** A row must not pass to whoever has been given its subject's id or unique value since, be that one live or coming back with it. */
    private void checkSubjects(
            StoredSnapshot snapshot,
            StoredSnapshot.Row row,
            Map<PolicedTable, Map<RowKey, StoredSnapshot.Row>> coming) {
        PolicedTable table = space.catalog().table(row.tableId());
        RowValues values = row.valuesIn(table);
        List<Reference> naming = row.subjects().isEmpty()
                ? List.of()
                : table.references().stream()
                        .filter(reference -> reference.subject()
                                && !values.key(reference.link().columns()).hasNull())
                        .toList();
        for (Reference reference : naming) {
            Link link = reference.link();
            String by = link.by();
            // A unique value may have named nobody, and a deleted row that still has its link keeps it.
            if (by != null
                    && (row.subjects().size() < naming.size()
                            || space.graph().rows(List.of(row.rowId())).values().stream()
                                    .anyMatch(deleted -> deleted.links().containsKey(reference.id())))) {
                continue;
            }
            PolicedTable parent = space.catalog().table(link.parent());
            List<String> columns = by == null ? parent.key() : List.of(by);
            RowKey value = values.key(link.columns());
            Set<RowKey> live = space.liveRows().keys(parent, columns, List.of(value), RowLockMode.NONE);
            Map<RowKey, StoredSnapshot.Row> others = coming.getOrDefault(parent, Map.of());
            List<Long> named = new ArrayList<>((by == null
                            ? Stream.ofNullable(others.get(value))
                            : others.values().stream()
                                    .filter(other ->
                                            other.valuesIn(parent).key(columns).equals(value)))
                    .map(StoredSnapshot.Row::rowId)
                    .toList());
            named.addAll(TrackedRow.ids(space.locator().live(parent, live).values()));
            if (!(live.isEmpty() && named.isEmpty()) && Collections.disjoint(named, row.subjects())) {
                throw new TenureException(
                        "Snapshot " + snapshot.header().sequence() + " was not reinstated: " + link
                                + " would point to another " + parent.facts().label()
                                + " than the one that the row was about. If that is the same person, make a new entity from the snapshot.");
            }
        }
    }

    private static TenureException conflict(StoredSnapshot snapshot, PolicedTable table) {
        return new TenureException(
                "Snapshot " + snapshot.header().sequence() + " was not reinstated: a live row of " + table.name()
                        + " has the same primary key. Delete that row first, or copy the values you need from the snapshot.");
    }

    static String refused(List<Long> ids) {
        return ids.size() == 1
                ? "Snapshot " + ids.get(0) + " was not reinstated"
                : "The snapshots " + ids + " were not reinstated";
    }
}
