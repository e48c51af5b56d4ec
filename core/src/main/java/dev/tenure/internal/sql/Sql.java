package dev.tenure.internal.sql;

import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Supplier;

/** Runs statements on one connection, with bound values, and turns failures into errors that hold no row value. */
public final class Sql {

    /** How many ids or rows go into one statement. */
    public static final int CHUNK = 500;

    /** Reads the current row of a result. */
    public interface RowReader<T> {
        T read(ResultSet row) throws SQLException;
    }

    /** Uses the current row of a result. */
    public interface RowVisitor {
        void visit(ResultSet row) throws SQLException;
    }

    /** Work on the connection itself. */
    public interface Work<T> {
        T run(Connection connection) throws SQLException;
    }

    /** A value that binds itself. */
    public interface Parameter {
        void bind(PreparedStatement statement, int index) throws SQLException;
    }

    private static final int PIPELINED_KEYS = 50;

    private final Connection connection;
    /** Drivers leave it to their callers to keep two threads apart. */
    private final ReentrantLock turn = new ReentrantLock();

    private @Nullable Pipeline pipeline;

    public Sql(Connection connection) {
        this.connection = connection;
    }

    /** Runs work whose {@link #later} statements wait for the next other one, or for its end, and then share a round trip. */
    public void together(Runnable work) {
        Pipeline own = new Pipeline(connection);
        flush();
        pipeline = own;
        try {
            work.run();
            own.send();
        } finally {
            pipeline = null;
        }
    }

    /** A write whose result is not needed. Outside {@link #together} it runs at once. */
    public void later(String sql, @Nullable Object... values) {
        if (pipeline == null) {
            update(sql, values);
        } else {
            pipeline.add(sql, Arrays.asList(values), null);
        }
    }

    /**
     * A query whose rows are visited by the next {@link #flush}. One with many keys runs at once: the server could wait for its
     * answer to be read while the rest of a long request is still being sent.
     */
    public void later(String sql, int keys, RowVisitor visitor, @Nullable Object... values) {
        if (pipeline == null || keys > PIPELINED_KEYS) {
            each(sql, visitor, values);
        } else {
            pipeline.add(sql, Arrays.asList(values), visitor);
        }
    }

    public void flush() {
        if (pipeline != null) {
            pipeline.send();
        }
    }

    public <T> T with(String what, Work<T> work) {
        flush();
        turn.lock();
        try {
            return work.run(connection);
        } catch (SQLException e) {
            throw DatabaseException.of(what, e);
        } finally {
            turn.unlock();
        }
    }

    public void each(String sql, RowVisitor visitor, @Nullable Object... values) {
        with(sql, c -> {
            try (PreparedStatement statement = c.prepareStatement(sql)) {
                bind(statement, Arrays.asList(values));
                visit(statement.executeQuery(), visitor);
                return true;
            }
        });
    }

    /** As {@link #each}, for more rows than memory takes. */
    public void stream(String sql, RowVisitor visitor) {
        with(sql, c -> {
            try (Statement statement = c.createStatement()) {
                statement.setFetchSize(10 * CHUNK);
                visit(statement.executeQuery(sql), visitor);
                return true;
            }
        });
    }

    /** Runs work in a transaction that a statement has begun, and ends that. */
    public <T> T committing(Function<Sql, T> work) {
        try {
            T result = work.apply(this);
            execute("commit");
            return result;
        } catch (RuntimeException | Error e) {
            try {
                execute("rollback");
            } catch (DatabaseException alreadyRolledBack) {
                e.addSuppressed(alreadyRolledBack);
            }
            throw e;
        }
    }

    public <T> List<T> list(String sql, RowReader<T> reader, @Nullable Object... values) {
        List<T> result = new ArrayList<>();
        each(sql, row -> result.add(reader.read(row)), values);
        return result;
    }

    public <T> Optional<T> first(String sql, RowReader<T> reader, @Nullable Object... values) {
        return list(sql, reader, values).stream().filter(Objects::nonNull).findFirst();
    }

    public List<Long> longs(String sql, @Nullable Object... values) {
        return list(sql, row -> row.getLong(1), values);
    }

    public List<String> strings(String sql, @Nullable Object... values) {
        return list(sql, row -> row.getString(1), values);
    }

    public long number(String sql, @Nullable Object... values) {
        return longs(sql, values).get(0);
    }

    public int update(String sql, @Nullable Object... values) {
        return with(sql, c -> {
            try (PreparedStatement statement = c.prepareStatement(sql)) {
                bind(statement, Arrays.asList(values));
                return statement.executeUpdate();
            }
        });
    }

    /** Runs one statement for many rows in one batch, and returns how many rows each changed. */
    public int[] batch(String sql, List<List<Object>> rows) {
        return rows.isEmpty()
                ? new int[0]
                : with(sql, c -> {
                    try (PreparedStatement statement = c.prepareStatement(sql)) {
                        for (List<Object> row : rows) {
                            bind(statement, row);
                            statement.addBatch();
                        }
                        return statement.executeBatch();
                    }
                });
    }

    /** Runs a statement that takes no values, such as DDL. */
    public void execute(String sql) {
        with(sql, c -> {
            try (Statement statement = c.createStatement()) {
                return statement.execute(sql);
            }
        });
    }

    /** Whether each statement commits by itself. It does not send what waits in the pipeline. */
    public boolean isAutoCommit() {
        try {
            return connection.getAutoCommit();
        } catch (SQLException e) {
            throw DatabaseException.of("read auto-commit", e);
        }
    }

    /** Runs work as one transaction, on a connection that is in auto-commit mode and is left so. */
    public void inTransaction(Runnable work) {
        with("run a transaction", used -> {
            used.setAutoCommit(false);
            try {
                work.run();
                used.commit();
                return true;
            } catch (RuntimeException e) {
                used.rollback();
                throw e;
            } finally {
                used.setAutoCommit(true);
            }
        });
    }

    /** Runs work, and undoes it alone if it throws, so that the transaction can go on. */
    public <T> T atomically(Supplier<T> work) {
        Savepoint savepoint = with("savepoint", Connection::setSavepoint);
        try {
            T result = work.get();
            with("release savepoint", c -> {
                c.releaseSavepoint(savepoint);
                return true;
            });
            return result;
        } catch (RuntimeException e) {
            try {
                connection.rollback(savepoint);
            } catch (SQLException lost) {
                // The database has rolled the whole transaction back, so trying again in it would hide the loss.
                throw new TenureException("The database ended the transaction. Run it again.", e);
            }
            throw e;
        }
    }

    public static <T> List<List<T>> chunks(Collection<T> items) {
        List<T> all = new ArrayList<>(items);
        List<List<T>> chunks = new ArrayList<>();
        for (int from = 0; from < all.size(); from += CHUNK) {
            chunks.add(all.subList(from, Math.min(all.size(), from + CHUNK)));
        }
        return chunks;
    }

    /** Ids as one array value. */
    public static Object ids(Collection<Long> ids) {
        return ids.toArray(new Long[0]);
    }

    static void visit(ResultSet rows, RowVisitor visitor) throws SQLException {
        try (rows) {
            while (rows.next()) {
                visitor.visit(rows);
            }
        }
    }

    static void bind(PreparedStatement statement, List<Object> values) throws SQLException {
        for (int i = 0; i < values.size(); i++) {
            if (values.get(i) instanceof Parameter parameter) {
                parameter.bind(statement, i + 1);
            } else {
                statement.setObject(i + 1, values.get(i));
            }
        }
    }
}
