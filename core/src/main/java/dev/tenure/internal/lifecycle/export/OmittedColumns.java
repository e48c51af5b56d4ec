package dev.tenure.internal.lifecycle.export;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.ColumnNames;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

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
            List<Integer> found = matching(
                    name,
                    tables,
                    table -> superclasses.getOrDefault(table.facts().label(), List.of()));
            if (found.isEmpty()) {
                found = matching(
                        name,
                        tables,
                        table -> joinedSubclasses(inForce.catalog(), table.name())
                                .toList());
            }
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

    private static List<Integer> matching(
            String name, List<PolicedTable> tables, Function<PolicedTable, List<String>> otherEntities) {
        return tables.stream()
                .flatMap(table -> table.columns().stream()
                        .filter(column ->
                                ColumnNames.matches(name, table.facts(), otherEntities.apply(table), column.name()))
                        .map(Column::id))
                .toList();
    }

    /** The entities that inherit a table's columns, and keep their own in another. */
    private static Stream<String> joinedSubclasses(Catalog catalog, TableName table) {
        return catalog.referencesTo(table).stream()
                .filter(reference -> reference.role() == LinkRole.TWIN)
                .map(reference -> reference.link().child())
                .flatMap(child -> Stream.concat(
                        Stream.of(catalog.table(child).facts().label()), joinedSubclasses(catalog, child)));
    }
}
