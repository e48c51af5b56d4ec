package dev.tenure.internal.lifecycle.export;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.policy.model.ColumnNames;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The columns that an export leaves out. They are matched by their ids, so that a snapshot does not give one away under
 * an earlier name.
 *
 * @param columns the ids
 */
record OmittedColumns(Set<Integer> columns) {
    /** A name that matches nothing is refused, since a slip would hand the value out. */
    static OmittedColumns of(PoliciesInForce inForce, List<String> names, Map<String, List<String>> superclasses) {
        List<PolicedTable> tables = IntStream.rangeClosed(
                        1, names.isEmpty() ? 0 : inForce.catalog().version())
                .mapToObj(inForce.history())
                .flatMap(catalog -> catalog.tables().stream())
                .toList();
        Set<Integer> columns = new HashSet<>();
        for (String name : names) {
            List<Integer> found = tables.stream()
                    .flatMap(table -> table.columns().stream()
                            .filter(column -> ColumnNames.matches(
                                    name,
                                    table.facts(),
                                    superclasses.getOrDefault(table.facts().label(), List.of()),
                                    column.name()))
                            .map(Column::id))
                    .toList();
            if (found.isEmpty()) {
                throw new TenureException("Nothing was exported, because \"" + name
                        + "\", which is to be left out, is no attribute or column of a policed table. "
                        + Spelling.suggest(
                                name,
                                inForce.catalog().tables().stream()
                                        .flatMap(table -> table.columns().stream()
                                                .map(column -> (name.contains(".")
                                                                ? table.facts().label() + "."
                                                                : "")
                                                        + table.attribute(column.name())))
                                        .distinct()
                                        .toList()));
            }
            columns.addAll(found);
        }
        return new OmittedColumns(columns);
    }
}
