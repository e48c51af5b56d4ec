package dev.tenure.internal.sweep;

import dev.tenure.internal.catalog.PurgedValues;
import dev.tenure.internal.model.Cover;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.PurgedRows;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Pointers;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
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

/** Carries out verdicts in one transaction. Keys are only queued; they are destroyed after the commit. */
record Purge(Workspace space, Instant asOf, @Nullable String policy, boolean queueKeys) {

    /**
     * Judges rows again under locks and against the live tables, until every row that is acted on has been checked. A write
     * that bypassed Hibernate may have moved a date.
     */
    Map<Long, Verdict> judgeLocked(List<Long> ids) {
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
                new Settler(space).settle(new ChangedRows().tracked(TrackedRow.ids(behind)), Mode.REPAIR);
                continue;
            }
            Map<Long, Verdict> verdicts = new Judge(space, graph, asOf, policy).judge(rows);
            List<Verdict> unchecked = verdicts.values().stream()
                    .filter(verdict ->
                            verdict.acts() && checked.add(verdict.row().id()))
                    .toList();
            if (unchecked.isEmpty()) {
                return verdicts;
            }
            new Settler(space).settle(surroundings(graph, unchecked), Mode.REPAIR);
        }
    }

    /** These rows and the live ones that include them, so that no action meets an entity that has lost its rows in an earlier chunk. */
    static List<Long> withHolders(Workspace space, List<Long> ids) {
        RowGraph graph = space.graph();
        Set<Long> all = new LinkedHashSet<>(ids);
        space.byTable(graph.rows(ids).values().stream().filter(TrackedRow::live).toList())
                .forEach((table, rows) -> space.catalog().covers(table.name()).stream()
                        .filter(cover -> space.catalog().rule(cover).purges())
                        .map(cover -> Step.back(cover.path()))
                        .distinct()
                        .forEach(back -> IntStream.rangeClosed(1, back.size())
                                .forEach(depth ->
                                        all.addAll(TrackedRow.ids(graph.followLive(rows, back.subList(0, depth))
                                                .all())))));
        return List.copyOf(all);
    }

    /** The rows themselves, the records that they belong to, and the rows that could retain them or must let go of them. */
    private ChangedRows surroundings(RowGraph graph, List<Verdict> verdicts) {
        ChangedRows notes = new ChangedRows();
        Set<Long> whole = verdicts.stream()
                .filter(Verdict::goesWhole)
                .map(verdict -> verdict.row().id())
                .collect(Collectors.toSet());
        space.byTable(verdicts.stream().map(Verdict::row).toList()).forEach((table, rows) -> {
            notes.tracked(TrackedRow.ids(rows));
            for (Cover cover : space.catalog().covers(table.name())) {
                List<Step> back = Step.back(cover.path());
                IntStream.rangeClosed(1, back.size())
                        .forEach(depth -> notes.tracked(TrackedRow.ids(
                                graph.followLive(rows, back.subList(0, depth)).all())));
            }
            for (Reference reference : space.catalog().referencesTo(table.name())) {
                boolean retains = space.catalog().retainCovers(table.name()).stream()
                        .anyMatch(cover -> !cover.isRoot()
                                && cover.step().equals(reference.link().up()));
                new Pointers(space, reference.link())
                        .to(rows.stream()
                                .filter(row -> retains || whole.contains(row.id()))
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

    List<PurgedRows> apply(Map<Long, Verdict> verdicts, BeforePurge actions) {
        List<Verdict> acting = verdicts.values().stream().filter(Verdict::acts).toList();
        if (acting.isEmpty()) {
            return List.of();
        }
        List<TrackedRow> gone =
                acting.stream().filter(Verdict::goesWhole).map(Verdict::row).toList();
        Set<Long> goneIds = Set.copyOf(TrackedRow.ids(gone));
        ChangedRows notes = new ChangedRows()
                .tracked(acting.stream().map(verdict -> verdict.row().id()).toList());
        Map<TrackedRow, Set<String>> blanked = new LinkedHashMap<>();
        acting.stream()
                .filter(verdict -> verdict.row().live() && !verdict.goesWhole())
                .forEach(verdict -> verdict.going()
                        .keySet()
                        .forEach(segment -> blanked.computeIfAbsent(verdict.row(), row -> new HashSet<>())
                                .addAll(segment.columns())));
        RowGraph graph = space.graph();
        PurgeNotes lost = new PurgeNotes(space, verdicts);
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
            new DoomedKeys(space).add(acting);
        }
        new Settler(space)
                .settle(
                        notes,
                        Mode.PURGE,
                        row -> {
                            Verdict verdict = verdicts.get(row.id());
                            return verdict == null || verdict.goesWhole()
                                    ? row
                                    : row.withStates(verdict.going().keySet(), state -> SegmentState.PURGED)
                                            .withStates(verdict.staying().keySet(), SegmentState::unshared);
                        },
                        goneIds);
        return purged;
    }
}
