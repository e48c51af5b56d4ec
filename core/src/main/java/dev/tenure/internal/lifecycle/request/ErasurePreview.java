package dev.tenure.internal.lifecycle.request;

import dev.tenure.SweepReport;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.LinkValues;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * What an erasure would purge and keep if it were made now. A real erasure needs locks and keys, so this marks the rows
 * as erased only in memory, and forecasts the sweep.
 *
 * @param rows the ids of the rows that it reaches
 * @param uncovered by table, the attributes that stay since no purge policy covers them
 * @param unsettled whether some of these rows were written outside Hibernate, so that the erasure may find more
 */
public record ErasurePreview(
        SortedSet<Long> rows, SweepReport outcome, SortedMap<String, List<String>> uncovered, boolean unsettled) {
    public static ErasurePreview of(Workspace space, PolicedTable table, RowKey key) {
        LegalRequestSync.requireOwner(space, "erase");
        RowGraph graph = space.graph();
        Collection<TrackedRow> reached =
                new ErasureReach(space, graph).ofErasure(space.locator().byKeys(table, List.of(key)));
        SortedSet<Long> rows = new TreeSet<>(TrackedRow.ids(reached));
        rows.addAll(new ArchiveIndex(space).rowsWithKey(table, key));
        if (rows.isEmpty()) {
            // It says whether the row is unknown or only has no shadow yet.
            rows.add(new Explainer(space).find(table, key).id());
        }
        SortedMap<String, List<String>> uncovered = new TreeMap<>();
        RowGraph erased = graph.draft();
        for (TrackedRow row : graph.rows(rows).values()) {
            PolicedTable its = space.table(row);
            List<Segment> covered = LegalRequestSync.covered(space, row);
            erased.put(row.withStates(covered, SegmentState::asErased));
            List<String> left = new ArrayList<>(row.live() ? its.storedNames() : List.of());
            covered.forEach(segment -> left.removeAll(segment.columns()));
            if (!left.isEmpty()) {
                uncovered.put(its.name().toString(), its.attributes(left));
            }
        }
        return new ErasurePreview(
                rows,
                new SweepForecast(space, erased, space.now()).only(rows),
                uncovered,
                space.byTable(reached.stream().filter(TrackedRow::live).toList()).entrySet().stream()
                        .anyMatch(group -> differ(space, graph, group.getKey(), group.getValue())
                                || hasUnknownChildren(space, graph, group.getKey(), group.getValue())));
    }

    private static boolean differ(StoredRows storedRows, RowGraph graph, PolicedTable table, List<TrackedRow> rows) {
        Map<RowKey, RowValues> live = storedRows
                .liveRows()
                .read(
                        table,
                        table.lookup(),
                        rows.stream().map(row -> table.lookupOf(row.key())).toList(),
                        RowLockMode.NONE);
        Map<Long, OpenShadow> shadows = storedRows.shadows().open(table, TrackedRow.ids(rows));
        return rows.stream()
                .anyMatch(row -> !graph.withParentKeys(
                                table,
                                Objects.requireNonNull(shadows.get(row.id())).values(),
                                row.links())
                        .equals(live.get(row.key())));
    }

    private static boolean hasUnknownChildren(
            TenureTransaction tx, RowGraph graph, PolicedTable table, List<TrackedRow> rows) {
        for (Reference reference : tx.catalog().referencesTo(table.name())) {
            PolicedTable child = tx.catalog().table(reference.link().child());
            Set<RowKey> known = graph.follow(rows, reference.link().down()).all().stream()
                    .filter(TrackedRow::live)
                    .map(row -> child.lookupOf(row.key()))
                    .collect(Collectors.toSet());
            if (!known.containsAll(tx.liveRows()
                    .keys(
                            child,
                            reference.link().columns(),
                            new LinkValues(tx, reference.link()).to(rows),
                            RowLockMode.NONE))) {
                return true;
            }
        }
        return false;
    }
}
