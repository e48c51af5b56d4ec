package dev.tenure.internal.database.sqlite;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.DatabaseLocations;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.sqlite.JDBC;
import org.sqlite.SQLiteConfig;

/** Keeps a key store in SQLite, in a file or in memory. One thread uses it at a time. */
public final class SqliteKeyStoreDatabase implements KeyStoreDatabase {
    private static final int BUSY_MILLIS = 30_000;

    private static final int FINE_MILLIS = 100;
    private static final int COARSE_MILLIS = 4000;

    /** The last answer of {@link #peek}, which stands while the file is untouched. */
    private record Peeked(String columns, BasicFileAttributes file, Object answer) {}

    private @Nullable Peeked peeked;
    private final @Nullable Path file;
    private final String url;
    private @Nullable Connection connection;
    private String identity = "";

    public SqliteKeyStoreDatabase(@Nullable Path file, String url) {
        this.file = file;
        this.url = url;
    }

    @Override
    public <T> T read(Function<Sql, T> work) {
        return transact("begin", work);
    }

    @Override
    public <T> T write(Function<Sql, T> work) {
        return transact("begin immediate", work);
    }

    @Override
    public synchronized <T> T peek(String columns, Sql.RowReader<T> reader) {
        BasicFileAttributes attributes = attributes();
        Peeked last = peeked;
        if (last != null && attributes != null && last.columns.equals(columns) && looksSame(last.file, attributes)) {
            @SuppressWarnings("unchecked") // The same columns are always read in the same way.
            T same = (T) last.answer;
            return same;
        }
        boolean settled =
                attributes != null && isSettled(attributes.lastModifiedTime().toMillis());
        T answer = new Sql(connection())
                .list("select " + columns + " from store", reader)
                .get(0);
        peeked = settled && attributes != null ? new Peeked(columns, attributes, answer) : null;
        return answer;
    }

    /** File systems keep times coarsely, some in whole seconds, so a file that has just been written could be written again and look the same. */
    private static boolean isSettled(long written) {
        return written + (written % 1000 == 0 ? COARSE_MILLIS : FINE_MILLIS) < System.currentTimeMillis();
    }

    private static boolean looksSame(BasicFileAttributes was, BasicFileAttributes is) {
        return was.size() == is.size()
                && was.lastModifiedTime().equals(is.lastModifiedTime())
                && Objects.equals(was.fileKey(), is.fileKey());
    }

    private @Nullable BasicFileAttributes attributes() {
        try {
            return file == null ? null : Files.readAttributes(file, BasicFileAttributes.class);
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    private synchronized <T> T transact(String begin, Function<Sql, T> work) {
        peeked = null;
        Sql sql = new Sql(connection());
        sql.execute(begin);
        return sql.committing(work);
    }

    /** An open file goes on working after it is deleted or moved, and keys written to it would be lost. */
    private Connection connection() {
        try {
            BasicFileAttributes attributes = attributes();
            String now = attributes == null ? "" : String.valueOf(attributes.fileKey());
            if (connection == null || !now.equals(identity)) {
                close();
                SQLiteConfig config = new SQLiteConfig();
                config.setBusyTimeout(BUSY_MILLIS);
                config.setTempStore(SQLiteConfig.TempStore.MEMORY);
                config.setPragma(SQLiteConfig.Pragma.SECURE_DELETE, "true");
                // Naming the driver's class registers it, whatever the class loader.
                Connection opened = DriverManager.getConnection(JDBC.isValidURL(url) ? url : "", config.toProperties());
                // The rollback journal is kept, since a write-ahead log would hold destroyed pages until a checkpoint.
                new Sql(opened).execute("pragma synchronous = extra");
                connection = opened;
                identity = now;
            }
            return connection;
        } catch (SQLException e) {
            throw DatabaseException.of("connect", e);
        }
    }

    @Override
    public boolean hasStore(Sql sql) {
        return sql.number("select count(*) from sqlite_master where name = 'store'") > 0;
    }

    @Override
    public List<String> prepare(Sql sql) {
        return sql.strings("select name from sqlite_master");
    }

    @Override
    public String columns(String definitions) {
        return definitions;
    }

    @Override
    public DatabaseLocation location(Sql sql) {
        try {
            return file == null ? new DatabaseLocation("/", List.of("path:memory")) : DatabaseLocations.ofFile(file);
        } catch (IOException e) {
            throw unreachable(e);
        }
    }

    /** SQLite cannot add a primary key, and keys each row by a number of its own. */
    @Override
    public void finishUpgrade(Sql sql, String newTable) {
        sql.execute("create unique index store_id on store (id)");
    }

    private KeyStoreUnreachableException unreachable(IOException e) {
        return new KeyStoreUnreachableException(
                "The key store in " + Objects.requireNonNull(file).getParent()
                        + " cannot be reached, so nothing was changed. Put it back and try again.",
                e);
    }

    @Override
    public synchronized void close() {
        try {
            if (connection != null) {
                connection.close();
            }
        } catch (SQLException e) {
            throw DatabaseException.of("disconnect", e);
        } finally {
            connection = null;
        }
    }
}
