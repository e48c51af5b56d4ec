package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** Statements and checks as they go to the database together, and the reading of their answers. */
final class RoundTrip {
    private final List<StatementPipeline.Waiting> statements;
    private final List<StatementPipeline.Check> checks;
    private final RoundTripText text;
    private final List<Runnable> holding = new ArrayList<>();

    RoundTrip(List<StatementPipeline.Waiting> statements, List<StatementPipeline.Check> checks, RoundTripText text) {
        this.statements = statements;
        this.checks = checks;
        this.text = text;
    }

    void bind(PreparedStatement prepared) throws SQLException {
        int bound = 0;
        for (int i = 0; i < statements.size(); i++) {
            bound = Sql.bind(prepared, bound, statements.get(i).values());
        }
    }

    void read(PreparedStatement executed) throws SQLException {
        for (int result = 0; result < text.statementOfResult.length; result++) {
            int statement = text.statementOfResult[result];
            Sql.RowVisitor visitor = statement == RoundTripText.CHECKS_ALONE
                    ? null
                    : statements.get(statement).visitor();
            boolean withChecks = result == 0 && !checks.isEmpty();
            if (result > 0) {
                executed.getMoreResults();
            }
            if (visitor != null || withChecks) {
                read(executed.getResultSet(), visitor, withChecks);
            }
        }
    }

    private void read(ResultSet rows, @Nullable Sql.RowVisitor visitor, boolean withChecks) throws SQLException {
        try (rows) {
            for (boolean first = true; rows.next(); first = false) {
                if (first && withChecks) {
                    readChecks(rows);
                }
                if (visitor != null) {
                    visitor.visit(rows);
                }
            }
        }
    }

    private void readChecks(ResultSet row) throws SQLException {
        int first = row.getMetaData().getColumnCount() - checks.size() + 1;
        for (int i = 0; i < checks.size(); i++) {
            if (row.getBoolean(first + i)) {
                holding.add(checks.get(i).ifTrue());
            }
        }
    }

    void actOnChecks() {
        holding.forEach(Runnable::run);
    }
}
