package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * Statements as they go to the database together. They keep their order, but writes to different tables become one statement, and small
 * checks become columns of a query that goes anyway.
 */
final class RoundTrip {
    private final List<String> pieces = new ArrayList<>(24);
    private final List<Object> values = new ArrayList<>(32);
    /** One for each statement of the text. */
    private final List<Optional<Sql.RowVisitor>> visitors = new ArrayList<>();

    private final List<StatementPipeline.Check> checks;
    private final List<StatementPipeline.Check> holding = new ArrayList<>();

    RoundTrip(List<StatementPipeline.Waiting> statements, List<StatementPipeline.Check> checks, boolean commit) {
        this.checks = checks;
        // A carrier with other statements around it may run under other settings than the checks need.
        boolean carried =
                !checks.isEmpty() && statements.size() == 1 && statements.get(0).carrier();
        if (!checks.isEmpty()) {
            addChecks(carried ? statements.get(0) : null);
        }
        for (int from = carried ? 1 : 0; from < statements.size(); ) {
            from = addAsOne(statements, from);
        }
        if (commit) {
            pieces.add(";commit");
        }
    }

    private void addChecks(@Nullable StatementPipeline.Waiting carrier) {
        pieces.add(carrier == null ? "select 1" : "select q.*");
        for (StatementPipeline.Check check : checks) {
            pieces.add(", ");
            pieces.add(check.condition());
        }
        if (carrier != null) {
            Collections.addAll(pieces, " from (", carrier.sql(), ") q");
            values.addAll(carrier.values());
        }
        visitors.add(Optional.of(row -> {
            if (row.isFirst()) {
                readChecks(row);
            }
            if (carrier != null) {
                Objects.requireNonNull(carrier.visitor()).visit(row);
            }
        }));
    }

    private void readChecks(ResultSet row) throws SQLException {
        int first = row.getMetaData().getColumnCount() - checks.size() + 1;
        for (int i = 0; i < checks.size(); i++) {
            if (row.getBoolean(first + i)) {
                holding.add(checks.get(i));
            }
        }
    }

    /** Adds a statement, with the writes to other tables that follow it if it is one. Returns the index of the next. */
    private int addAsOne(List<StatementPipeline.Waiting> statements, int from) {
        List<String> targets = new ArrayList<>();
        for (int i = from; i < statements.size() && isNew(statements.get(i).target(), targets); i++) {
            targets.add(statements.get(i).target());
        }
        int last = from + Math.max(0, targets.size() - 1);
        pieces.add(pieces.isEmpty() ? "" : ";");
        for (int i = from; i < last; i++) {
            Collections.addAll(
                    pieces,
                    i == from ? "with w" : ", w",
                    Integer.toString(i - from),
                    " as (",
                    statements.get(i).sql(),
                    ") ");
            values.addAll(statements.get(i).values());
        }
        pieces.add(statements.get(last).sql());
        values.addAll(statements.get(last).values());
        visitors.add(Optional.ofNullable(statements.get(last).visitor()));
        return last + 1;
    }

    private static boolean isNew(@Nullable String target, List<String> targets) {
        return target != null && !targets.contains(target);
    }

    String text(StatementTexts texts) {
        return texts.of(pieces);
    }

    List<Object> values() {
        return values;
    }

    void read(PreparedStatement executed) throws SQLException {
        for (Optional<Sql.RowVisitor> visitor : visitors) {
            if (visitor.isPresent()) {
                Sql.visit(executed.getResultSet(), visitor.get());
            }
            executed.getMoreResults();
        }
    }

    void actOnChecks() {
        holding.forEach(check -> check.ifTrue().run());
    }
}
