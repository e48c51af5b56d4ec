package dev.tenure.internal.backup.restore;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.write.verify.EntriesFromShadows;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Deals with restored rows that point to a row which did not come back. The foreign key becomes NULL, or else the row
 * stays out too.
 *
 * @param orphans is told of each live row that stays out
 */
record OrphanedRows(StoredRows storedRows, EntriesFromShadows intake, List<String> orphans) {
    /** A link to a row that is gone becomes NULL. Where it cannot, its row goes too, and so on down. Returns the ids of the tables that had such rows. */
    Set<Integer> drop() {
        Set<Integer> tables = new HashSet<>();
        String dangling = "select distinct child_id from " + storedRows.links().all()
                + " k where not exists (select 1 from "
                + storedRows.nameOf(TenureTable.LOCATOR)
                + " l where l.row_id = k.parent_id)";
        for (List<Long> ids = storedRows.sql().longs(dangling);
                !ids.isEmpty();
                ids = storedRows.sql().longs(dangling)) {
            for (List<Long> chunk : Sql.chunks(ids)) {
                RowGraph graph = storedRows.graph().asStored();
                Collection<TrackedRow> rows = graph.rows(chunk).values();
                graph.readParents(rows);
                rows.forEach(row -> tables.add(row.table()));
                storedRows.byTable(rows).forEach((table, group) -> unlink(table, group, graph));
            }
        }
        return tables;
    }

    private void unlink(PolicedTable today, List<TrackedRow> rows, RowGraph graph) {
        List<TrackedRow> gone = new ArrayList<>();
        for (Map.Entry<Integer, List<TrackedRow>> layout :
                rows.stream().collect(Collectors.groupingBy(TrackedRow::layout)).entrySet()) {
            PolicedTable table = storedRows.history().apply(layout.getKey()).table(today.id());
            Map<Long, OpenShadow> shadows = storedRows.shadows().open(table, TrackedRow.ids(layout.getValue()));
            Map<TrackedRow, RowValues> kept = new LinkedHashMap<>();
            for (TrackedRow row : layout.getValue()) {
                List<Reference> broken = table.references().stream()
                        .filter(r -> row.links().containsKey(r.id())
                                && graph.rows(List.of(row.links().get(r.id()))).isEmpty())
                        .toList();
                if (broken.stream()
                        .anyMatch(r -> r.required()
                                && (row.live() || !Collections.disjoint(r.link().columns(), table.key())))) {
                    gone.add(row);
                    if (row.live()) {
                        orphans.add(table.name() + ", row " + row.id() + ": the "
                                + broken.get(0).link().parent() + " that it pointed to is gone");
                    }
                    continue;
                }
                Map<Integer, Long> links = new TreeMap<>(row.links());
                RowValues values = Objects.requireNonNull(shadows.get(row.id())).values();
                for (Reference reference : broken) {
                    links.remove(reference.id());
                    values = row.live()
                            ? values.with(
                                    PurgedValues.of(table, reference.link().columns()))
                            : values;
                }
                kept.put(row.withLinks(links), values);
            }
            storedRows.shadows().write(table, List.copyOf(kept.keySet()), row -> Objects.requireNonNull(kept.get(row)));
            storedRows
                    .locator()
                    .write(
                            layout.getValue().stream()
                                    .filter(row -> !gone.contains(row))
                                    .toList(),
                            kept.keySet());
            kept.keySet().forEach(intake::settleLater);
        }
        storedRows.forget(gone);
    }
}
