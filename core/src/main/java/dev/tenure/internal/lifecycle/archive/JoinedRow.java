package dev.tenure.internal.lifecycle.archive;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.binding.QueryScope;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Rows of one snapshot that a query has joined.
 *
 * @param rows one for each table of the query; empty where a left join found none
 */
record JoinedRow(StoredSnapshot.Header header, List<Optional<StoredSnapshot.Row>> rows) {
    /** All that one snapshot gives. */
    static List<JoinedRow> of(StoredSnapshot snapshot, QueryScope scope, ArchivedTables tables) {
        List<JoinedRow> joined = List.of(new JoinedRow(snapshot.header(), List.of()));
        for (int i = 0; i < scope.ranges().size(); i++) {
            QueryScope.Range range = scope.ranges().get(i);
            List<QueryScope.Equality> on = scope.on(i);
            int table = tables.table(range).id();
            Map<List<String>, List<StoredSnapshot.Row>> byKey = snapshot.rows().stream()
                    .filter(row -> row.tableId() == table)
                    .flatMap(row -> Collections.nCopies(row.values().copies(), row).stream())
                    .collect(Collectors.groupingBy(row ->
                            on.stream().map(e -> value(row, e.own().column())).toList()));
            joined = joined.stream()
                    .flatMap(left -> {
                        List<String> key =
                                on.stream().map(e -> left.value(e.earlier())).toList();
                        List<StoredSnapshot.Row> matches =
                                key.stream().anyMatch(Objects::isNull) ? List.of() : byKey.getOrDefault(key, List.of());
                        return matches.isEmpty() && range.source().join() == Query.Join.LEFT
                                ? Stream.of(left.and(Optional.empty()))
                                : matches.stream().map(row -> left.and(Optional.of(row)));
                    })
                    .limit(ArchiveQuery.MAX_ROWS + 1)
                    .toList();
            if (joined.size() > ArchiveQuery.MAX_ROWS) {
                throw range.source()
                        .at()
                        .refuse("one snapshot gives more than " + ArchiveQuery.MAX_ROWS
                                + " rows here. Join along foreign keys, or read it with Archive.history.");
            }
        }
        return joined;
    }

    private JoinedRow and(Optional<StoredSnapshot.Row> row) {
        return new JoinedRow(
                header, Stream.concat(rows.stream(), Stream.of(row)).toList());
    }

    @Nullable
    String value(QueryScope.Field field) {
        return rows.get(field.range()).map(row -> value(row, field.column())).orElse(null);
    }

    /** By the column's id, which a rename keeps. A column that the policy left out is NULL. */
    private static @Nullable String value(StoredSnapshot.Row row, Column column) {
        for (Map.Entry<String, Integer> entry : row.columnIds().entrySet()) {
            if (entry.getValue() == column.id()) {
                return row.values().get(entry.getKey());
            }
        }
        return null;
    }
}
