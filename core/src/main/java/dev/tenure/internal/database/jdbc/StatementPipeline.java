package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Statements that wait to go to the database together, in one round trip. They keep their order, but writes to different tables become one
 * statement, and small checks become columns of a query that goes anyway.
 */
final class StatementPipeline {
    /** Keeps the number of different combinations, which the driver prepares, and the memory of their values small. */
    private static final int MAX_STATEMENTS = 8;

    /**
     * One statement.
     *
     * @param target the table that it writes, if it may share a statement with other writes
     * @param carrier whether it is a query with at least one row
     */
    record Waiting(
            String sql,
            List<Object> values,
            @Nullable Sql.RowVisitor visitor,
            @Nullable String target,
            boolean carrier) {}

    /** A condition, and what to do if it holds. */
    record Check(String condition, Runnable ifTrue) {}

    private final Connection connection;
    private final ReentrantLock turn;
    private List<Waiting> waiting = new ArrayList<>();
    private List<Check> checks = new ArrayList<>();
    private boolean longAnswer;

    StatementPipeline(Connection connection, ReentrantLock turn) {
        this.connection = connection;
        this.turn = turn;
    }

    /** Nothing large follows a query with many rows: the server would wait for its answer to be read while the request is still being sent. */
    void add(Waiting statement, boolean large) {
        if (waiting.size() == MAX_STATEMENTS || (longAnswer && (large || statement.visitor == null))) {
            send();
        }
        longAnswer |= large;
        waiting.add(statement);
    }

    void add(Check check) {
        checks.add(check);
    }

    /** Whether something waits, and no answer could still be a reason to roll back. */
    boolean hasOnlyWrites() {
        for (Waiting statement : waiting) {
            if (statement.visitor != null) {
                return false;
            }
        }
        return checks.isEmpty() && !waiting.isEmpty();
    }

    void send() {
        send(false);
    }

    void send(boolean commit) {
        if (waiting.isEmpty() && checks.isEmpty()) {
            return;
        }
        List<Check> asked = checks;
        List<Check> holding = new ArrayList<>();
        List<Waiting> sent = merged(withChecks(waiting, asked, holding));
        waiting = new ArrayList<>();
        checks = new ArrayList<>();
        longAnswer = false;
        StringJoiner text = new StringJoiner(";");
        List<Object> values = new ArrayList<>();
        for (Waiting statement : sent) {
            text.add(statement.sql);
            values.addAll(statement.values);
        }
        String sql = (commit ? text.add("commit") : text).toString();
        try {
            run(sql, values, sent);
        } catch (SQLException e) {
            throw commit && DriverCommit.wasReached(connection)
                    ? new DriverCommit.Failure(e)
                    : DatabaseException.of(sql, e);
        }
        holding.forEach(check -> check.ifTrue.run());
    }

    private void run(String sql, List<Object> values, List<Waiting> sent) throws SQLException {
        try (PreparedStatement prepared = connection.prepareStatement(sql)) {
            Sql.bind(prepared, values);
            turn.lock();
            try {
                prepared.execute();
            } finally {
                turn.unlock();
            }
            for (Waiting statement : sent) {
                Sql.RowVisitor visitor = statement.visitor;
                if (visitor != null) {
                    Sql.visit(prepared.getResultSet(), visitor);
                }
                prepared.getMoreResults();
            }
        }
    }

    /** A carrier with other statements around it may run under other settings than the checks need. */
    private static List<Waiting> withChecks(List<Waiting> statements, List<Check> asked, List<Check> holding) {
        if (asked.isEmpty()) {
            return statements;
        }
        StringJoiner columns = new StringJoiner(", ");
        asked.forEach(check -> columns.add(check.condition));
        Sql.RowVisitor reader = row -> {
            if (row.isFirst()) {
                int first = row.getMetaData().getColumnCount() - asked.size() + 1;
                for (int i = 0; i < asked.size(); i++) {
                    if (row.getBoolean(first + i)) {
                        holding.add(asked.get(i));
                    }
                }
            }
        };
        if (statements.size() == 1 && statements.get(0).carrier) {
            Waiting query = statements.get(0);
            Sql.RowVisitor own = Objects.requireNonNull(query.visitor);
            return List.of(new Waiting(
                    "select q.*, " + columns + " from (" + query.sql + ") q",
                    query.values,
                    row -> {
                        reader.visit(row);
                        own.visit(row);
                    },
                    null,
                    false));
        }
        statements.add(0, new Waiting("select " + columns, List.of(), reader, null, false));
        return statements;
    }

    private static List<Waiting> merged(List<Waiting> statements) {
        List<Waiting> merged = new ArrayList<>();
        for (int from = 0; from < statements.size(); ) {
            Set<String> targets = new HashSet<>();
            int to = from;
            while (to < statements.size()
                    && statements.get(to).target != null
                    && targets.add(statements.get(to).target)) {
                to++;
            }
            merged.add(to - from > 1 ? asOne(statements.subList(from, to)) : statements.get(from));
            from = Math.max(to, from + 1);
        }
        return merged;
    }

    private static Waiting asOne(List<Waiting> writes) {
        StringBuilder sql = new StringBuilder();
        List<Object> values = new ArrayList<>();
        for (int i = 0; i < writes.size(); i++) {
            if (i < writes.size() - 1) {
                sql.append(i == 0 ? "with w" : ", w")
                        .append(i)
                        .append(" as (")
                        .append(writes.get(i).sql)
                        .append(") ");
            } else {
                sql.append(writes.get(i).sql);
            }
            values.addAll(writes.get(i).values);
        }
        return new Waiting(sql.toString(), values, null, null, false);
    }
}
