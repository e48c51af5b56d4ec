package dev.tenure.internal.database.jdbc;

import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Statements that wait to go to the database together, in one {@link RoundTrip}.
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
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Waiting(
            String sql,
            Object[] values,
            @Nullable Sql.RowVisitor visitor,
            @Nullable String target,
            boolean carrier) {}

    /** A condition, and what to do if it holds. */
    record Check(String condition, Runnable ifTrue) {}

    private final Connection connection;
    private final ReentrantLock turn;
    private final StatementTexts texts;
    private List<Waiting> waiting = new ArrayList<>();
    private List<Check> checks = new ArrayList<>();
    private boolean queries;
    private boolean longAnswer;

    StatementPipeline(Connection connection, ReentrantLock turn, StatementTexts texts) {
        this.texts = texts;
        this.connection = connection;
        this.turn = turn;
    }

    /** Nothing large follows a query with many rows: the server would wait for its answer to be read while the request is still being sent. */
    void add(Waiting statement, boolean large) {
        if (waiting.size() == MAX_STATEMENTS || (longAnswer && (large || statement.visitor == null))) {
            send();
        }
        longAnswer |= large;
        queries |= statement.visitor != null;
        waiting.add(statement);
    }

    void add(Check check) {
        checks.add(check);
    }

    /** Whether something waits, and no answer could still be a reason to roll back. */
    boolean hasOnlyWrites() {
        return !queries && checks.isEmpty() && !waiting.isEmpty();
    }

    void send() {
        send(false);
    }

    void send(boolean commit) {
        if (waiting.isEmpty() && checks.isEmpty()) {
            return;
        }
        RoundTripText text = texts.of(waiting, checks, commit);
        RoundTrip trip = new RoundTrip(waiting, checks, text);
        waiting = new ArrayList<>();
        checks = new ArrayList<>();
        longAnswer = false;
        queries = false;

        try (PreparedStatement prepared = connection.prepareStatement(text.sql)) {
            trip.bind(prepared);
            turn.lock();
            try {
                prepared.execute();
            } finally {
                turn.unlock();
            }
            trip.read(prepared);
        } catch (SQLException e) {
            throw commit && DriverCommit.wasReached(connection)
                    ? new DriverCommit.Failure(e)
                    : DatabaseException.of(text.sql, e);
        }
        trip.actOnChecks();
    }
}
