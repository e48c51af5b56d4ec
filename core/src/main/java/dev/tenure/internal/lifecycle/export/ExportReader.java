package dev.tenure.internal.lifecycle.export;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.lifecycle.sweep.PurgeDecision;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Reads the values of one chunk of a person's rows or snapshots. */
record ExportReader(Workspace space, SubjectRows own, OmittedColumns leftOut) {
    /** A row that has gone or passed to someone else since it was found is left out. */
    List<ExportedRow> rows(List<Long> ids) {
        RowGraph graph = space.graph();
        Map<Long, TrackedRow> rows = new LinkedHashMap<>(graph.rows(ids));
        rows.values()
                .removeIf(row -> !own.self().contains(row.id())
                        && !SubjectRows.subjects(space.table(row), row)
                                .equals(SubjectRows.subjects(
                                        space.table(row),
                                        Objects.requireNonNull(own.rows().get(row.id())))));
        Map<Long, RowValues> values = new HashMap<>();
        space.byTable(rows.values()).forEach((table, group) -> {
            readLive(table, group.stream().filter(TrackedRow::live).toList(), values);
            // A tombstone holds only its key and its links.
            group.stream()
                    .filter(row -> !row.live())
                    .forEach(row ->
                            values.put(row.id(), graph.withParentKeys(table, table.keyValues(row.key()), row.links())));
        });
        RetentionWording terms = new RetentionWording(space, graph, rows.values());
        List<ExportedRow> exported = new ArrayList<>();
        for (TrackedRow row : rows.values()) {
            RowValues its = values.get(row.id());
            if (its != null) {
                exported.addAll(Collections.nCopies(its.copies(), row(row, its, terms.of(row))));
            }
        }
        return exported;
    }

    /** No shadow has the computed columns, so they are read apart. */
    private void readLive(PolicedTable table, List<TrackedRow> rows, Map<Long, RowValues> into) {
        List<RowKey> keys = rows.stream().map(row -> table.lookupOf(row.key())).toList();
        Map<RowKey, RowValues> live =
                new HashMap<>(space.liveRows().read(table, table.lookup(), keys, RowLockMode.NONE));
        List<Column> computed = table.columns().stream()
                .filter(column -> column.generated() && !table.keyless())
                .toList();
        List<Column> selected = Stream.concat(table.columns(table.key()).stream(), computed.stream())
                .toList();
        Dialect dialect = space.dialect();
        space.liveRows()
                .each(
                        table,
                        selected.stream()
                                .map(column -> dialect.values().select(column, "r." + dialect.quote(column.name())))
                                .toList(),
                        table.key(),
                        computed.isEmpty() ? List.of() : keys,
                        RowLockMode.NONE,
                        row -> {
                            RowKey more = space.liveRows()
                                    .key(computed, row, table.key().size() + 1);
                            live.computeIfPresent(
                                    space.liveRows().key(table.columns(table.key()), row, 1),
                                    (key, values) -> values.with(
                                            computed.stream().map(Column::name).toList(), more));
                        });
        rows.forEach(row -> into.compute(row.id(), (id, none) -> live.get(row.key())));
    }

    private ExportedRow row(TrackedRow row, RowValues values, Map<String, ExportedRow.Term> terms) {
        PolicedTable table = space.table(row);
        ExportedRow.Term computed =
                new ExportedRow.Term(false, null, "", "As long as the values that it is computed from.");
        return new ExportedRow(
                table.name().toString(),
                table.facts().label(),
                row.live() ? "live" : "deleted",
                null,
                table.columns().stream()
                        .filter(column -> !leftOut.columns().contains(column.id())
                                && (values.byColumn().containsKey(column.name()) || !column.generated()))
                        .map(column -> new ExportedRow.Value(
                                column.name(),
                                table.attribute(column.name()),
                                values.get(column.name()),
                                terms.getOrDefault(column.name(), computed)))
                        .toList());
    }

    List<ExportedRow> snapshots(List<Long> ids) {
        Map<Long, PurgeDecision.Stay> stays = new SweepForecast(space, space.graph(), space.now()).snapshotStays(ids);
        RetentionWording terms = new RetentionWording(space, space.graph(), List.of());
        List<ExportedRow> exported = new ArrayList<>();
        for (StoredSnapshot snapshot : new ArchiveStore(space).kept(ids)) {
            PurgeDecision.Stay stay = stays.get(snapshot.header().sequence());
            ExportedRow.Term term = stay != null
                    ? terms.of(stay)
                    : new ExportedRow.Term(
                            false,
                            space.now(),
                            snapshot.header().rule().isEmpty()
                                    ? "hold"
                                    : snapshot.header().policy(),
                            "It is due for deletion.");
            for (StoredSnapshot.Row row : new SubjectSnapshots(space, own).rowsIn(snapshot)) {
                PolicedTable table = space.catalog().table(row.tableId());
                exported.addAll(Collections.nCopies(
                        row.values().copies(),
                        new ExportedRow(
                                row.table().toString(),
                                table.facts().label(),
                                "snapshot",
                                snapshot.header().takenAt(),
                                row.columnIds().entrySet().stream()
                                        .filter(column -> !leftOut.columns().contains(column.getValue()))
                                        .sorted(Map.Entry.comparingByValue())
                                        .map(column -> new ExportedRow.Value(
                                                column.getKey(),
                                                table.attribute(column.getKey()),
                                                row.values().get(column.getKey()),
                                                term))
                                        .toList())));
            }
        }
        return exported;
    }
}
