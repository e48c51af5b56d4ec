package dev.tenure.internal.database.jdbc;

import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Supplier;

/** Runs statements on one connection, with bound values, and turns failures into errors that hold no row value. */
public final class Sql {

    /** How many ids or rows go into one statement. */
    public static final int CHUNK = 500;

    /** How many go into a query for rows that are all kept in memory anyway, and into one page of a whole table whose rows are short. */
    public static final int LARGE_CHUNK = 2500;

    /** Up to this size a row is short. */
    public static final int SHORT_ROW_BYTES = 2000;

    /** Marks the end of the columns in a query for {@link #laterWithChecks}. No name can hold this character. */
    public static final String CHECKS = "\0";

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

    private final Thread maker = Thread.currentThread();
    private @Nullable StatementPipeline makersPipeline;

    /** Each other thread that uses the connection has its own. */
    private final Map<Thread, StatementPipeline> otherPipelines = new ConcurrentHashMap<>();

    private volatile boolean shared;

    public Sql(Connection connection) {
        this.connection = connection;
    }

    /** Runs work whose {@link #later} statements wait for the next other one, or for its end, and then share a round trip. */
    public void together(Runnable work) {
        if (pipeline() != null) {
            work.run();
        } else {
            together(new StatementTexts(), work);
        }
    }

    /** The same for work that is done often. */
    public void together(StatementTexts texts, Runnable work) {
        if (pipeline() != null) {
            work.run();
            return;
        }
        StatementPipeline own = new StatementPipeline(connection, turn, texts);
        setPipeline(own);
        try {
            work.run();
            own.send();
        } finally {
            setPipeline(null);
        }
    }

    /** A statement whose result is not needed. Outside {@link #together} it runs at once. */
    public void later(String sql, @Nullable Object... values) {
        write(null, sql, values);
    }

    /** The same for a write to one table, which may become one statement with those to others. It must not depend on them. */
    public void write(@Nullable String table, String sql, @Nullable Object... values) {
        StatementPipeline pipeline = pipeline();
        if (pipeline == null) {
            update(sql, values);
        } else {
            pipeline.add(new StatementPipeline.Waiting(sql, values, null, table, false), false);
        }
    }

    /** A query for so many keys, whose rows are visited by the next {@link #flush}. */
    public void later(String sql, int keys, RowVisitor visitor, @Nullable Object... values) {
        query(new StatementPipeline.Waiting(sql, values, visitor, null, false), keys);
    }

    /** The same for a query that always has a row, and so can take the waiting {@link #check}s along, where it has {@link #CHECKS}. */
    public void laterWithChecks(String sql, int keys, RowVisitor visitor, @Nullable Object... values) {
        query(new StatementPipeline.Waiting(sql, values, visitor, null, true), keys);
    }

    private void query(StatementPipeline.Waiting query, int keys) {
        StatementPipeline pipeline = pipeline();
        if (pipeline == null) {
            each(query.sql().replace(CHECKS, ""), Objects.requireNonNull(query.visitor()), query.values());
        } else {
            pipeline.add(query, keys > PIPELINED_KEYS);
        }
    }

    /** Tests a condition with the next round trip. If it holds, the action runs once that trip's rows have been visited. */
    public void check(String condition, Runnable ifTrue) {
        StatementPipeline pipeline = pipeline();
        if (pipeline != null) {
            pipeline.add(new StatementPipeline.Check(condition, ifTrue));
        } else if (!longs("select 1 where " + condition).isEmpty()) {
            ifTrue.run();
        }
    }

    /**
     * Sends the writes that wait, and commits in the same round trip where that is {@linkplain DriverCommit what the connection would do}.
     * Call it only if the connection's own commit is sure to come next, which then finds nothing to do.
     *
     * @throws DriverCommit.Failure if the writes went through and the commit did not
     */
    public void flushBeforeCommit() {
        StatementPipeline pipeline = pipeline();
        if (pipeline != null) {
            pipeline.send(pipeline.hasOnlyWrites() && DriverCommit.isDirect(connection));
        }
    }

    public void flush() {
        StatementPipeline pipeline = pipeline();
        if (pipeline != null) {
            pipeline.send();
        }
    }

    private @Nullable StatementPipeline pipeline() {
        Thread thread = Thread.currentThread();
        return thread.equals(maker) ? makersPipeline : otherPipelines.get(thread);
    }

    private void setPipeline(@Nullable StatementPipeline pipeline) {
        if (Thread.currentThread().equals(maker)) {
            makersPipeline = pipeline;
        } else {
            otherPipelines.compute(Thread.currentThread(), (thread, last) -> pipeline);
        }
    }

    /** Runs statements between which no other thread's may come. */
    public void uninterrupted(Runnable work) {
        if (!shared) {
            work.run();
            return;
        }
        turn.lock();
        try {
            work.run();
            flush();
        } finally {
            turn.unlock();
        }
    }

    /** Says whether a second thread uses the connection from now on. */
    void share(boolean value) {
        shared = value;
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
                bind(statement, 0, values);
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
                bind(statement, 0, values);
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
                            bind(statement, 0, row.toArray());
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
        if (!shared) {
            return inSavepoint(work);
        }
        turn.lock();
        try {
            return inSavepoint(work);
        } finally {
            turn.unlock();
        }
    }

    private <T> T inSavepoint(Supplier<T> work) {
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
        return chunks(items, CHUNK);
    }

    public static <T> List<List<T>> chunks(Collection<T> items, int size) {
        List<T> all = new ArrayList<>(items);
        List<List<T>> chunks = new ArrayList<>(1);
        for (int from = 0; from < all.size(); from += size) {
            chunks.add(all.size() <= size ? all : all.subList(from, Math.min(all.size(), from + size)));
        }
        return chunks;
    }

    /** Ids as one array value. */
    public static Object ids(Collection<Long> ids) {
        return ids.toArray(new Long[0]);
    }

    private static void visit(ResultSet rows, RowVisitor visitor) throws SQLException {
        try (rows) {
            while (rows.next()) {
                visitor.visit(rows);
            }
        }
    }

    /** Binds values after those that are bound already, and returns how many there are then. */
    static int bind(PreparedStatement statement, int bound, Object[] values) throws SQLException {
        for (int i = 0; i < values.length; i++) {
            Object value = values[i];
            int index = bound + i + 1;
            if (value instanceof Long number) {
                statement.setLong(index, number);
            } else if (value instanceof byte[] bytes) {
                statement.setBytes(index, bytes);
            } else if (value instanceof Parameter parameter) {
                parameter.bind(statement, index);
            } else {
                statement.setObject(index, value);
            }
        }
        return bound + values.length;
    }
}
