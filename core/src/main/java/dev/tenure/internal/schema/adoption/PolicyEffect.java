package dev.tenure.internal.schema.adoption;

import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.language.binding.StatementCompiler;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.live.LiveRows;
import dev.tenure.internal.write.settle.ClockReader;
import java.time.Instant;
import java.util.List;

/**
 * Previews a policy that is not stored yet. It tries the policy on every live row, and counts those that would be due
 * or retained now.
 */
public record PolicyEffect(Sql sql, Dialect dialect, Catalog catalog, Instant now) {
    public String of(StatementCompiler.Compiled compiled) {
        Rule rule = catalog.rules().stream()
                .filter(r -> r.draft().equals(compiled.draft()))
                .findFirst()
                .orElseThrow();
        PolicedTable table = catalog.table(rule.draft().table());
        Schedule schedule = new Schedule(catalog.definition().declarations());
        LiveRows live = new LiveRows(sql, dialect);
        ClockReader reader = new ClockReader(sql, dialect, catalog, schedule);
        long rows = 0;
        long reached = 0;
        long ended = 0;
        try {
            Condition when = rule.draft().when();
            if (when != null) {
                // An empty table would not show that the types do not fit.
                live.keysWhere(table, reader.sql(table, when) + " fetch first 1 rows only");
            }
            for (List<RowKey> page = table.keyless() ? List.of() : live.page(table, RowKey.NONE);
                    !page.isEmpty();
                    page = live.page(table, page.get(page.size() - 1))) {
                for (RowClock clock : reader.read(rule, page).values()) {
                    boolean counts = rule.purges()
                            ? !schedule.purgeDate(rule.policy(), clock).isAfter(now)
                            : schedule.retainedUntil(rule.policy(), clock).isAfter(now);
                    rows++;
                    reached += counts ? 1 : 0;
                    ended += !counts && clock.matches() ? 1 : 0;
                }
            }
        } catch (DatabaseException e) {
            throw !e.aboutStatement()
                    ? e
                    : compiled.condition()
                            .refuse(
                                    "the database cannot test this condition: " + e.reason()
                                            + ". Check that each side has the same type, and that no row makes it fail, as by an overflow or a negative length.");
        }
        return "Of " + Plural.count(rows, "row") + " in " + table.name() + ", "
                + (rule.purges()
                        ? reached + (reached == 1 ? " is" : " are") + " due already"
                                + (rule.root().columns().isEmpty() ? ", as far as they have such rows." : ".")
                                + (reached == 0 ? "" : " The next sweep by hand purges what is not retained or held.")
                        : reached + (reached == 1 ? " is" : " are") + " retained now, and " + ended
                                + (ended == 1 ? " is" : " are") + " past the period already.");
    }
}
