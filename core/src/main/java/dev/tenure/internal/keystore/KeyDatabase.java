package dev.tenure.internal.keystore;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.TenureException;
import dev.tenure.internal.crypto.Key;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.function.Function;
import org.sqlite.SQLiteConfig;

/** The SQLite database under a key store, and its master key. One thread uses it at a time. */
final class KeyDatabase implements AutoCloseable {

    private static final int FORMAT = 1;
    private static final int BUSY_MILLIS = 30_000;

    private static final List<String> TABLES = List.of(
            "store (format integer not null, id text not null, guard_token text not null, next_page integer not null, next_row_block integer not null)",
            "page (id integer primary key, sealed blob not null)",
            "shared_key (database_id text, policy text, ends_at integer, key_id integer not null, destroyed integer not null,"
                    + " primary key (database_id, policy, ends_at))",
            "erased_segment (row_id integer, segment_id integer, primary key (row_id, segment_id)) without rowid",
            "owner (database_id text primary key, instance_id text not null, disposable integer not null)",
            "ledger (sequence integer primary key, at text not null, kind text not null, detail text not null, digest text not null)",
            "orders " + OrderBook.ORDER_COLUMNS,
            "order_row " + OrderBook.ROW_COLUMNS);

    private final @Nullable KeyDirectory directory;
    private final String url;
    private final Key master;
    private final String id;
    private Connection connection;
    private String fileIdentity = "";

    private KeyDatabase(@Nullable KeyDirectory directory, String url, Key master, boolean create) {
        this.directory = directory;
        this.url = url;
        this.master = master;
        this.connection = connect();
        try {
            if (create) {
                transact("begin immediate", this::createIfEmpty);
            }
            this.id = transact("begin", this::readId);
            transact(
                    "begin",
                    sql -> sql.update(
                            "create table if not exists vault (kind text, id text, key_id integer not null unique, sealed blob not null, primary key (kind, id))"));
        } catch (RuntimeException e) {
            close();
            throw e;
        }
    }

    static KeyDatabase in(KeyDirectory directory, boolean create) {
        Key master = directory.master(create);
        return new KeyDatabase(directory, "jdbc:sqlite:" + directory.database().toUri(), master, create);
    }

    /** A store that every factory of one in-memory database shares. Its pages never leave the process, so no key guards them. */
    static KeyDatabase inMemory(String name) {
        return new KeyDatabase(
                null, "jdbc:sqlite:file:/tenure-" + name + "?vfs=memdb", new Key(new byte[Key.BYTES]), true);
    }

    String id() {
        return id;
    }

    Key master() {
        return master;
    }

    synchronized <T> T read(Function<Sql, T> work) {
        checkStillThere();
        return transact("begin", work);
    }

    /** Returns only once the change is durable. */
    synchronized <T> T write(Function<Sql, T> work) {
        checkStillThere();
        return transact("begin immediate", work);
    }

    /** An open file goes on working after it is deleted or moved, and keys written to it would be lost. */
    private void checkStillThere() {
        if (directory != null && !directory.identity().equals(fileIdentity)) {
            close();
            connection = connect();
            String seen = fileIdentity;
            fileIdentity = "";
            if (!transact("begin", this::readId).equals(id)) {
                throw new KeyStoreUnreachableException(
                        "The key store in " + this + " was replaced by another. Put the right one back.", null);
            }
            fileIdentity = seen;
        }
    }

    private Connection connect() {
        SQLiteConfig config = new SQLiteConfig();
        config.setBusyTimeout(BUSY_MILLIS);
        config.setTempStore(SQLiteConfig.TempStore.MEMORY);
        config.setPragma(SQLiteConfig.Pragma.SECURE_DELETE, "true");
        try {
            fileIdentity = directory == null ? "" : directory.identity();
            Connection opened = config.createConnection(url);
            // The rollback journal is kept, since a write-ahead log would hold destroyed pages until a checkpoint.
            new Sql(opened).execute("pragma synchronous = extra");
            return opened;
        } catch (SQLException | DatabaseException e) {
            throw unreachable(e);
        }
    }

    private <T> T transact(String begin, Function<Sql, T> work) {
        Sql sql = new Sql(connection);
        try {
            sql.execute(begin);
            try {
                T result = work.apply(sql);
                sql.execute("commit");
                return result;
            } catch (RuntimeException e) {
                try {
                    sql.execute("rollback");
                } catch (DatabaseException alreadyRolledBack) {
                    e.addSuppressed(alreadyRolledBack);
                }
                throw e;
            }
        } catch (DatabaseException e) {
            throw unreachable(e);
        }
    }

    private boolean createIfEmpty(Sql sql) {
        if (sql.number("select count(*) from sqlite_master") > 0) {
            return false;
        }
        TABLES.forEach(table -> sql.execute("create table " + table));
        sql.execute("create index order_row_order on order_row (order_id)");
        sql.execute("create index orders_kind on orders (kind, released)");
        sql.update(
                "insert into store values (?, ?, ?, 1, 1)",
                FORMAT,
                UUID.randomUUID().toString(),
                HexFormat.of().formatHex(Key.randomBytes(Key.BYTES)));
        return true;
    }

    private String readId(Sql sql) {
        if (sql.number("select format from store") > FORMAT) {
            throw new TenureException("The key store in " + this + " was written by a newer Tenure. Upgrade this one.");
        }
        new KeyTree(sql, master).checkMaster();
        return sql.strings("select id from store").get(0);
    }

    private KeyStoreUnreachableException unreachable(Exception cause) {
        return new KeyStoreUnreachableException(
                "The key store in " + this + " cannot be used, so nothing was changed. Check that it"
                        + " is there, whole and writable. " + cause.getMessage(),
                cause);
    }

    @Override
    public synchronized void close() {
        try {
            connection.close();
        } catch (SQLException e) {
            throw unreachable(e);
        }
    }

    @Override
    public String toString() {
        return directory == null ? "memory" : directory.path().toString();
    }
}
