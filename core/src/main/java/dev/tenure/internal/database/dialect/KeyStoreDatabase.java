package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import java.util.List;
import java.util.function.Function;

/**
 * The database in which a key store is kept, with all that differs between SQLite and PostgreSQL. Failures are
 * {@link DatabaseException}s.
 */
public interface KeyStoreDatabase extends AutoCloseable {

    /** Runs work that sees one state of the store. */
    <T> T read(Function<Sql, T> work);

    /** Runs work that other writers wait for, and returns only once it is durable. */
    <T> T write(Function<Sql, T> work);

    /** Reads columns of the store's own row with one statement. */
    <T> T peek(String columns, Sql.RowReader<T> reader);

    boolean hasStore(Sql sql);

    /** Renames the store, so that a new one can be made beside it, and says what it is called now. */
    default String setAside(String name) {
        throw new UnsupportedOperationException("A store in a file is moved as a file.");
    }

    /** Makes room for a new store, and returns what else the database holds. */
    List<String> prepare(Sql sql);

    /** Column definitions in SQLite's words, as this database takes them. */
    String columns(String definitions);

    /** Tells this database from a copy of it. */
    DatabaseLocation location(Sql sql);

    /** Gives the store's own row a primary key, and a new table the owner and the grants of that row's. */
    void finishUpgrade(Sql sql, String newTable);

    @Override
    void close();
}
