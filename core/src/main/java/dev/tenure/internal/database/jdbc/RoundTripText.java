package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The SQL of one round trip. Statements keep their order, but writes to different tables become one statement, and small checks become
 * columns of a query that goes anyway.
 */
final class RoundTripText {
    /** In place of a statement's index, for a result that has only the checks. */
    static final int CHECKS_ALONE = -1;

    private final StringBuilder text = new StringBuilder();
    private final IntStream.Builder answered = IntStream.builder();

    final String sql;

    /** For each result, the index of the statement that it answers. The checks are the last columns of the first. */
    final int[] statementOfResult;

    RoundTripText(List<StatementPipeline.Waiting> statements, List<StatementPipeline.Check> checks, boolean commit) {
        // A carrier with other statements around it may run under other settings than the checks need.
        boolean carried = !checks.isEmpty()
                && statements.size() == 1
                && statements.get(0).carrier()
                && statements.get(0).sql().contains(Sql.CHECKS);
        if (!checks.isEmpty()) {
            text.append((carried ? statements.get(0).sql() : "select 1" + Sql.CHECKS)
                    .replace(
                            Sql.CHECKS,
                            checks.stream()
                                    .map(check -> ", " + check.condition())
                                    .collect(Collectors.joining())));
            answered.add(carried ? 0 : CHECKS_ALONE);
        }
        for (int from = carried ? 1 : 0; from < statements.size(); ) {
            from = addAsOne(statements, from);
        }
        sql = text.append(commit ? ";commit" : "").toString();
        statementOfResult = answered.build().toArray();
    }

    /** Adds a statement, with the writes to other tables that follow it if it is one. Returns the index of the next. */
    private int addAsOne(List<StatementPipeline.Waiting> statements, int from) {
        List<String> targets = new ArrayList<>();
        for (int i = from; i < statements.size() && isNew(statements.get(i).target(), targets); i++) {
            targets.add(statements.get(i).target());
        }
        int last = from + Math.max(0, targets.size() - 1);
        text.append(text.isEmpty() ? "" : ";");
        for (int i = from; i < last; i++) {
            text.append(i == from ? "with w" : ", w")
                    .append(i - from)
                    .append(" as (")
                    .append(statements.get(i).sql())
                    .append(") ");
        }
        text.append(statements.get(last).sql().replace(Sql.CHECKS, ""));
        answered.add(last);
        return last + 1;
    }

    private static boolean isNew(@Nullable String target, List<String> targets) {
        return target != null && !targets.contains(target);
    }
}
