package dev.tenure.internal.sql;

import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** Statements that wait to go to the database together, in one round trip. They still run one after the other. */
final class Pipeline {
    /** Keeps the number of different combinations, which the driver prepares, and the memory of their values small. */
    private static final int MAX_STATEMENTS = 8;

    private record Waiting(
            String sql, List<Object> values, @Nullable Sql.RowVisitor visitor) {}

    private final Connection connection;
    private List<Waiting> waiting = new ArrayList<>();

    Pipeline(Connection connection) {
        this.connection = connection;
    }

    void add(String sql, List<Object> values, @Nullable Sql.RowVisitor visitor) {
        if (waiting.size() == MAX_STATEMENTS) {
            send();
        }
        waiting.add(new Waiting(sql, values, visitor));
    }

    void send() {
        if (waiting.isEmpty()) {
            return;
        }
        List<Waiting> sent = waiting;
        waiting = new ArrayList<>();
        StringJoiner text = new StringJoiner(";");
        List<Object> values = new ArrayList<>();
        for (Waiting statement : sent) {
            text.add(statement.sql);
            values.addAll(statement.values);
        }
        String sql = text.toString();
        try (PreparedStatement prepared = connection.prepareStatement(sql)) {
            Sql.bind(prepared, values);
            prepared.execute();
            for (Waiting statement : sent) {
                Sql.RowVisitor visitor = statement.visitor;
                if (visitor != null) {
                    Sql.visit(prepared.getResultSet(), visitor);
                }
                prepared.getMoreResults();
            }
        } catch (SQLException e) {
            throw DatabaseException.of(sql, e);
        }
    }
}
