package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.LinkValues;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import dev.tenure.internal.write.settle.WaitingMembers;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Carries out {@link PurgeDecision}s in one transaction: it empties columns, deletes rows and updates their shadows.
 * Keys are only queued here, and are destroyed after the commit.
 */
record Purge(Workspace space, Instant asOf, @Nullable String policy, boolean queueKeys) {

    /**
     * Decides on rows again under locks and against the live tables, until every row that is acted on has been checked. A write
     * that bypassed Hibernate may have moved a date.
     */
    Map<Long, PurgeDecision> decideLocked(List<Long> ids) {
        Set<Long> checked = new HashSet<>();
        Set<Long> followed = new HashSet<>();
        while (true) {
            RowGraph graph = space.graph();
            Collection<TrackedRow> rows = graph.rows(ids).values();
            // A row that is only due by a date that has moved since is given the new one, and its shared key with it.
            List<TrackedRow> behind = rows.stream()
                    .filter(row -> !row.equals(graph.stored(row)) && followed.add(row.id()))
                    .toList();
            if (!behind.isEmpty()) {
                new Settler(space).settle(new ChangedRows().tracked(TrackedRow.ids(behind)), SettleMode.REPAIR);
                continue;
            }
            Map<Long, PurgeDecision> decisions = new PurgeDecider(space, graph, asOf, policy).decide(rows);
            List<PurgeDecision> unchecked = decisions.values().stream()
                    .filter(decision ->
                            decision.acts() && checked.add(decision.row().id()))
                    .toList();
            if (unchecked.isEmpty()) {
                return decisions;
            }
            new Settler(space).settle(affectedRows(graph, unchecked), SettleMode.REPAIR);
        }
    }

    /** These rows and the live ones that include them, so that no action meets an entity that has lost its rows in an earlier chunk. */
    static List<Long> withHolders(StoredRows storedRows, List<Long> ids) {
        RowGraph graph = storedRows.graph();
        Set<Long> all = new LinkedHashSet<>(ids);
        storedRows
                .byTable(graph.rows(ids).values().stream()
                        .filter(TrackedRow::live)
                        .toList())
                .forEach((table, rows) -> storedRows.catalog().covers(table.name()).stream()
                        .filter(cover -> storedRows.catalog().rule(cover).purges())
                        .map(cover -> LinkStep.back(cover.path()))
                        .distinct()
                        .forEach(back -> IntStream.rangeClosed(1, back.size())
                                .forEach(depth ->
                                        all.addAll(TrackedRow.ids(graph.followLive(rows, back.subList(0, depth))
                                                .all())))));
        return List.copyOf(all);
    }

    /** The rows themselves, the records that they belong to, and the rows that could retain them or must let go of them. */
    private ChangedRows affectedRows(RowGraph graph, List<PurgeDecision> decisions) {
        ChangedRows notes = new ChangedRows();
        Set<Long> whole = decisions.stream()
                .filter(PurgeDecision::goesWhole)
                .map(decision -> decision.row().id())
                .collect(Collectors.toSet());
        space.byTable(decisions.stream().map(PurgeDecision::row).toList()).forEach((table, rows) -> {
            notes.tracked(TrackedRow.ids(rows));
            for (CoveredColumns cover : space.catalog().covers(table.name())) {
                List<LinkStep> back = LinkStep.back(cover.path());
                IntStream.rangeClosed(1, back.size())
                        .forEach(depth -> notes.tracked(TrackedRow.ids(
                                graph.followLive(rows, back.subList(0, depth)).all())));
            }
            for (Reference reference : space.catalog().referencesTo(table.name())) {
                Set<Long> unnamed = losingName(decisions, table, reference);
                boolean retains = space.catalog().retainCovers(table.name()).stream()
                        .anyMatch(cover -> !cover.isRoot()
                                && cover.step().equals(reference.link().up()));
                new LinkValues(space, reference.link())
                        .to(rows.stream()
                                .filter(row -> retains || whole.contains(row.id()) || unnamed.contains(row.id()))
                                .toList())
                        .forEach(value -> notes.rows(
                                reference.link().child(), reference.link().columns(), value));
                if (space.catalog().table(reference.link().child()).owner().isPresent()) {
                    notes.tracked(TrackedRow.ids(versionedOwners(
                            graph,
                            graph.follow(
                                            rows.stream()
                                                    .filter(row -> whole.contains(row.id()))
                                                    .toList(),
                                            reference.link().down())
                                    .all())));
                }
            }
            notes.tracked(TrackedRow.ids(versionedOwners(graph, rows)));
        });
        return notes;
    }

    /** The subjects that lose the value by which a link names them. It is the last chance for a row that has no link yet. */
    private static Set<Long> losingName(List<PurgeDecision> decisions, PolicedTable table, Reference reference) {
        String by = reference.link().by();
        return by == null
                ? Set.of()
                : decisions.stream()
                        .filter(decision -> decision.row().table() == table.id()
                                && decision.going().keySet().stream()
                                        .anyMatch(segment -> segment.columns().contains(by)))
                        .map(decision -> decision.row().id())
                        .collect(Collectors.toSet());
    }

    /** The live entities with a version, of which these rows are pieces. */
    private List<TrackedRow> versionedOwners(RowGraph graph, Collection<TrackedRow> rows) {
        List<TrackedRow> pieces = rows.stream()
                .filter(row -> row.live() && space.table(row).owner().isPresent())
                .toList();
        graph.readParents(pieces);
        return pieces.stream()
                .flatMap(row -> graph.entityOf(row).stream())
                .filter(owner -> owner.live() && space.table(owner).facts().version() != null)
                .distinct()
                .toList();
    }

    List<PurgedRows> apply(Map<Long, PurgeDecision> decisions, BeforePurge actions) {
        List<PurgeDecision> acting =
                decisions.values().stream().filter(PurgeDecision::acts).toList();
        if (acting.isEmpty()) {
            return List.of();
        }
        List<TrackedRow> gone = acting.stream()
                .filter(PurgeDecision::goesWhole)
                .map(PurgeDecision::row)
                .toList();
        Set<Long> goneIds = Set.copyOf(TrackedRow.ids(gone));
        ChangedRows notes = new ChangedRows()
                .tracked(acting.stream().map(decision -> decision.row().id()).toList());
        Map<TrackedRow, Set<String>> blanked = new LinkedHashMap<>();
        acting.stream()
                .filter(decision -> decision.row().live() && !decision.goesWhole())
                .forEach(decision -> decision.going()
                        .keySet()
                        .forEach(segment -> blanked.computeIfAbsent(decision.row(), row -> new HashSet<>())
                                .addAll(segment.columns())));
        RowGraph graph = space.graph();
        notes.tracked(WaitingMembers.rootsKeepingDatesFor(
                space, graph, acting.stream().map(PurgeDecision::row).toList()));
        PurgedRowsCollector lost = new PurgedRowsCollector(space, decisions);
        List<PolicedTable> order = space.catalog().tables();
        Map<PolicedTable, List<TrackedRow>> goneByTable = space.byTable(gone);
        goneByTable.forEach((table, rows) -> space.catalog()
                .referencesTo(table.name())
                .forEach(reference -> {
                    boolean deletedFirst =
                            order.indexOf(space.catalog().table(reference.link().child())) > order.indexOf(table);
                    for (TrackedRow child :
                            graph.follow(rows, reference.link().down()).all()) {
                        notes.tracked(List.of(child.id()));
                        if (child.live() && !reference.required() && !(deletedFirst && goneIds.contains(child.id()))) {
                            blanked.computeIfAbsent(child, row -> new HashSet<>())
                                    .addAll(reference.link().columns());
                            lost.unlinked(child, reference);
                        }
                    }
                }));
        List<PurgedRows> purged = lost.byKind();
        purged.forEach(rows -> actions.act(space, rows));
        blanked.values().removeIf(Set::isEmpty);
        Set<Long> raised = Set.copyOf(TrackedRow.ids(blanked.keySet()));
        // A stale copy of an entity could write back what went from its other tables, so its version is raised for
        // those too.
        for (TrackedRow owner : versionedOwners(
                graph, Stream.concat(blanked.keySet().stream(), gone.stream()).toList())) {
            if (!goneIds.contains(owner.id()) && !raised.contains(owner.id())) {
                blanked.put(owner, Set.of());
                notes.tracked(List.of(owner.id()));
            }
        }
        space.byTable(blanked.keySet())
                .forEach((table, rows) -> space.liveWrites()
                        .update(
                                table,
                                rows.stream()
                                        .map(row -> table.keyValues(row.key())
                                                .with(PurgedValues.of(
                                                        table, List.copyOf(Objects.requireNonNull(blanked.get(row))))))
                                        .toList(),
                                true));
        for (int i = order.size() - 1; i >= 0; i--) {
            space.liveWrites()
                    .delete(
                            order.get(i),
                            goneByTable.getOrDefault(order.get(i), List.of()).stream()
                                    .filter(TrackedRow::live)
                                    .map(TrackedRow::key)
                                    .toList());
        }
        if (queueKeys) {
            new KeyDestructionQueue(space).add(acting);
        }
        new Settler(space)
                .settle(
                        notes,
                        SettleMode.PURGE,
                        row -> {
                            PurgeDecision decision = decisions.get(row.id());
                            return decision == null || decision.goesWhole()
                                    ? row
                                    : row.withStates(decision.going().keySet(), state -> SegmentState.PURGED)
                                            .withStates(decision.staying().keySet(), SegmentState::unshared);
                        },
                        goneIds);
        return purged;
    }
}
