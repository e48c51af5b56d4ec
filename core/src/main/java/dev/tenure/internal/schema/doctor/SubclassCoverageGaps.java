package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.write.settle.ClockReader;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Finds values that look covered but are not, because the policies are on a subclass and the rows are of another class
 * in the same table.
 */
record SubclassCoverageGaps(Transactions transactions, Dialect dialect, Catalog catalog) {
    /** The purge policies' rules for a column, if each of them is on a subclass, and else none. */
    List<Rule> onSubclasses(TableName table, String column) {
        List<CoveredColumns> covers = catalog.covers(table).stream()
                .filter(cover -> catalog.rule(cover).purges()
                        && (cover.wholeRow() || cover.columns().contains(column)))
                .toList();
        return covers.stream()
                        .allMatch(cover ->
                                cover.isRoot() && catalog.rule(cover).draft().scope() != null)
                ? covers.stream().map(catalog::rule).toList()
                : List.of();
    }

    /** How many rows that none of these rules applies to have a value in the column. */
    long rowsOutside(TableName table, String column, List<Rule> rules) {
        return transactions.run(sql -> {
            ClockReader reader = new ClockReader(
                    sql, dialect, catalog, new Schedule(catalog.definition().declarations()));
            String inScope = rules.stream()
                    .map(rule -> reader.sql(
                            catalog.table(table),
                            Objects.requireNonNull(rule.draft().scope())))
                    .collect(Collectors.joining(" or "));
            return sql.number("select count(*) from " + dialect.quote(table) + " r where r." + dialect.quote(column)
                    + " is not null and case when " + inScope + " then 1 else 0 end = 0");
        });
    }
}
