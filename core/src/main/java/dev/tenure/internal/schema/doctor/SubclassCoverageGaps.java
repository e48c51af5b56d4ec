package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.write.settle.ClockReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Finds values that look covered but are not, because the policies are on a subclass and the rows are of another class, in the same table or in a collection table.
 */
record SubclassCoverageGaps(Transactions transactions, Dialect dialect, Catalog catalog) {
    /** The purge policies' covers of a column, if each of those policies is on a subclass, and else none. */
    List<CoveredColumns> onSubclasses(TableName table, String column) {
        List<CoveredColumns> covers = catalog.covers(table).stream()
                .filter(cover -> catalog.rule(cover).purges()
                        && (cover.wholeRow() || cover.columns().contains(column)))
                .toList();
        return covers.stream()
                        .allMatch(cover -> catalog.rule(cover).draft().scope() != null
                                || cover.path().stream()
                                        .anyMatch(step -> !step.down()
                                                && catalog.reference(step.link())
                                                                .role()
                                                        == LinkRole.TWIN))
                ? covers
                : List.of();
    }

    /** How many rows that none of these covers reaches have a value in the column. */
    long rowsOutside(TableName table, String column, List<CoveredColumns> covers) {
        return transactions.run(sql -> {
            ClockReader reader = new ClockReader(
                    sql, dialect, catalog, new Schedule(catalog.definition().declarations()));
            return sql.number("select count(*) from " + dialect.quote(table) + " o where o." + dialect.quote(column)
                    + " is not null and "
                    + covers.stream()
                            .map(cover -> "not exists (" + rootsReaching(reader, cover) + ")")
                            .collect(Collectors.joining(" and ")));
        });
    }

    /** A query for the rows in the policy's scope from which a cover's path leads to the row {@code o}. */
    private String rootsReaching(ClockReader reader, CoveredColumns cover) {
        PolicyDraft draft = catalog.rule(cover).draft();
        PolicedTable root = catalog.table(draft.table());
        List<String> tables = new ArrayList<>(List.of(dialect.quote(root.name()) + " r"));
        List<String> conditions = new ArrayList<>();
        String alias = "r";
        for (LinkStep step : cover.path()) {
            String next = tables.size() == cover.path().size() ? "o" : "p" + tables.size();
            if (!next.equals("o")) {
                tables.add(dialect.quote(step.to()) + " " + next);
            }
            conditions.add(equal(
                    step.down() ? next : alias,
                    step.link().columns(),
                    step.down() ? alias : next,
                    catalog.table(step.link().parent()).key()));
            alias = next;
        }
        if (cover.isRoot()) {
            conditions.add(equal("r", root.key(), "o", root.key()));
        }
        Optional.ofNullable(draft.scope()).ifPresent(scope -> conditions.add(reader.sql(root, scope)));
        return "select 1 from " + String.join(", ", tables) + " where " + String.join(" and ", conditions);
    }

    private String equal(String left, List<String> leftColumns, String right, List<String> rightColumns) {
        return IntStream.range(0, leftColumns.size())
                .mapToObj(i -> left + "." + dialect.quote(leftColumns.get(i)) + " = " + right + "."
                        + dialect.quote(rightColumns.get(i)))
                .collect(Collectors.joining(" and "));
    }
}
