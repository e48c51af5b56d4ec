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
        List<String> sharing = superclasses.keySet().stream()
                .filter(entity -> sharesTable(inForce.catalog(), entity))
                .toList();
        Set<Integer> columns = new HashSet<>();
        for (String name : names) {
            if (sharing.stream().anyMatch(name.strip()::equalsIgnoreCase)) {
                throw new TenureException(
                        "Nothing was exported, because \"" + name
                                + "\", which is to be left out, is a subclass that shares its table with other classes. Name its attributes, each after the entity and a dot.");
            }
            List<Integer> found =
                    matching(name, tables, table -> relatives(table.facts().label(), superclasses, sharing));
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

    /** Whether a subclass keeps what it inherits in its root's table. It may still have secondary and collection tables. */
    private static boolean sharesTable(Catalog catalog, String subclass) {
        return catalog.definition().declarations().tables().stream()
                .filter(facts -> facts.label().equals(subclass) && !facts.key().isEmpty())
                .allMatch(facts ->
                        facts.associations().stream().anyMatch(association -> association.role() == LinkRole.TWIN));
    }

    /** An entity's superclasses, and those of its subclasses that share its table. */
    private static List<String> relatives(String entity, Map<String, List<String>> superclasses, List<String> sharing) {
        return Stream.concat(
                        superclasses.getOrDefault(entity, List.of()).stream(),
                        sharing.stream()
                                .filter(subclass -> superclasses
                                        .getOrDefault(subclass, List.of())
                                        .contains(entity)))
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
