package dev.tenure.internal.lifecycle.export;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the rows about one person: those that an erasure would reach and their collection tables, without those that
 * are someone else's.
 *
 * @param self the ids of the person's own row, and of its secondary and subclass rows
 * @param rows by id, in the order in which they are shown
 * @param earlier how many deleted rows had the same primary key before, and may have been other people
 * @param others how many rows of each entity were reached, and left out as someone else's
 */
record SubjectRows(
        PolicedTable table, Set<Long> self, Map<Long, TrackedRow> rows, int earlier, Map<String, Long> others) {
    /** Among a row's subjects, one that it names and that no row is known for. */
    private static final long UNKNOWN = 0;

    /** It first settles whatever was written to these rows behind Tenure's back. */
    static SubjectRows of(Workspace space, PolicedTable table, RowKey key) {
        new SubjectRowRepair(space).settle(table, key);
        Collection<TrackedRow> known = space.locator().byKeys(table, List.of(key));
        SortedSet<Long> all = new TreeSet<>(new ArchiveIndex(space).rowsWithKey(table, key));
        all.addAll(TrackedRow.ids(known));
        if (all.isEmpty()) {
            throw LegalRequestSync.unknown(table);
        }
        if (known.isEmpty()) {
            return new SubjectRows(table, Set.of(all.last()), Map.of(), all.size() - 1, Map.of());
        }
        TrackedRow person = new Explainer(space).find(table, key);
        RowGraph graph = space.graph().draft();
        Map<String, Long> leftOut = new TreeMap<>();
        while (true) {
            Map<Long, TrackedRow> reached = new LinkedHashMap<>();
            new ErasureReach(space, graph)
                    .ofHold(List.of(person)).stream()
                            .sorted(order(space.catalog(), table))
                            .forEach(row -> reached.put(row.id(), row));
            SubjectRows found = new SubjectRows(
                    table, twins(space, graph, person, reached.values()), reached, all.size() - 1, leftOut);
            Set<Long> strangers = namingUnknown(space, reached.values());
            List<TrackedRow> others = reached.values().stream()
                    .filter(row -> !found.isOwn(space, row, strangers.contains(row.id())))
                    .toList();
            if (others.isEmpty()) {
                return found;
            }
            for (TrackedRow other : others) {
                graph.remove(other.id());
                leftOut.merge(space.table(other).facts().label(), 1L, Long::sum);
            }
        }
    }

    /** The rows that may name a subject and have no link to one, as for a guest. */
    private static Set<Long> namingUnknown(TenureTransaction tx, Collection<TrackedRow> rows) {
        // A deleted row no longer shows whether it named anyone.
        Set<Long> found = rows.stream()
                .filter(row -> !row.live()
                        && tx.table(row).references().stream()
                                .anyMatch(reference -> !reference.link().holdsKey()
                                        && !row.links().containsKey(reference.id())))
                .map(TrackedRow::id)
                .collect(Collectors.toCollection(HashSet::new));
        List<TrackedRow> unlinked = rows.stream()
                .filter(row -> row.live()
                        && tx.table(row).references().stream()
                                .anyMatch(reference ->
                                        reference.subject() && !row.links().containsKey(reference.id())))
                .toList();
        for (List<TrackedRow> chunk : Sql.chunks(unlinked)) {
            tx.byTable(chunk).forEach((its, group) -> {
                Map<RowKey, RowValues> live = tx.liveRows()
                        .read(
                                its,
                                its.lookup(),
                                group.stream()
                                        .map(row -> its.lookupOf(row.key()))
                                        .toList(),
                                RowLockMode.NONE);
                for (TrackedRow row : group) {
                    RowValues values = live.get(row.key());
                    if (values != null
                            && named(its, values) > subjects(its, row).size()) {
                        found.add(row.id());
                    }
                }
            });
        }
        return found;
    }

    /** How many subjects a row's values name. */
    static long named(PolicedTable its, RowValues values) {
        return its.references().stream()
                .filter(reference -> reference.subject()
                        && !values.key(reference.link().columns()).hasNull())
                .count();
    }

    static List<Long> withUnknown(List<Long> subjects) {
        return Stream.concat(subjects.stream(), Stream.of(UNKNOWN)).toList();
    }

    private static Set<Long> twins(
            PoliciesInForce inForce, RowGraph graph, TrackedRow person, Collection<TrackedRow> reached) {
        Optional<Long> entity = graph.entityOf(person).map(TrackedRow::id);
        return reached.stream()
                .filter(row -> row.id() == person.id()
                        || (inForce.table(row)
                                                .owner()
                                                .filter(owner -> owner.role() == LinkRole.TWIN)
                                                .isPresent()
                                        ? graph.entityOf(row).map(TrackedRow::id)
                                        : Optional.of(row.id()))
                                .equals(entity))
                .map(TrackedRow::id)
                .collect(Collectors.toSet());
    }

    private static Comparator<TrackedRow> order(Catalog catalog, PolicedTable first) {
        Map<Integer, Integer> places = new HashMap<>(Map.of(first.id(), 0));
        catalog.tables().forEach(table -> places.putIfAbsent(table.id(), places.size()));
        return Comparator.comparing((TrackedRow row) -> places.getOrDefault(row.table(), 0))
                .thenComparing(row -> row.key().parts().toString().length())
                .thenComparing(row -> row.key().parts().toString());
    }

    private boolean isOwn(PoliciesInForce inForce, TrackedRow row, boolean namesUnknown) {
        List<Long> subjects = subjects(inForce.table(row), row);
        return self.contains(row.id())
                || isAboutPerson(inForce.table(row), namesUnknown ? withUnknown(subjects) : subjects);
    }

    static List<Long> subjects(PolicedTable its, TrackedRow row) {
        return its.references().stream()
                .filter(Reference::subject)
                .map(reference -> row.links().get(reference.id()))
                .filter(Objects::nonNull)
                .toList();
    }

    /** Another's reply to the person's post is reached through the post, and is still the other's, even if it no longer says whose. */
    boolean isAboutPerson(PolicedTable its, List<Long> subjects) {
        if (its.id() == table.id()) {
            return false;
        }
        // A purge of the other leaves a null link and no trace, so a row that could name a person must name this one.
        if (!Collections.disjoint(subjects, self)) {
            return true;
        }
        return rows.keySet().containsAll(subjects)
                && its.references().stream()
                        .noneMatch(reference ->
                                reference.subject() && reference.link().parent().equals(table.name()));
    }

    Set<Long> ids() {
        return Stream.concat(self.stream(), rows.keySet().stream()).collect(Collectors.toSet());
    }
}
