package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * The SQL and the features that differ between the databases that Tenure supports. Support for a new database begins
 * with an implementation of this.
 */
public interface Dialect {

    default String quote(String name) {
        return '"' + name.replace("\"", "\"\"") + '"';
    }

    default String quote(TableName table) {
        return quote(table.schema()) + "." + quote(table.name());
    }

    /** The parts of a possibly qualified and quoted name, as the database stores them. */
    default List<String> spell(String name) {
        return SqlTokens.of(name).stream()
                .filter(SqlTokens.Token::isName)
                .map(this::spell)
                .toList();
    }

    default String spell(SqlTokens.Token name) {
        return shorten(name.type() == SqlTokens.Type.QUOTED ? name.text() : fold(name.text()));
    }

    /** How the database stores a name that was not quoted. */
    String fold(String name);

    /** What is left of a name that is too long. */
    String shorten(String name);

    Schema readSchema(Sql sql);

    SystemCatalog systemCatalog();

    ValueCodec values();

    /** Inserts the rows of a query, replacing those whose first column is already there. */
    String upsert(String table, List<String> columns, String query);

    /** Gives the rows whose first column is there already the values of a table named {@code v}. */
    String update(String table, List<String> columns, String source);

    /** The {@link LocatorKey} that these columns of the alias {@code r} give for a table, if the database can work it out.
     *
     * @param always false to leave out the code for a number that is too large to stand for itself, which then gives NULL
     */
    default Optional<String> locatorKey(int table, List<Column> columns, boolean always) {
        return Optional.empty();
    }

    /**
     * An expression that orders row ids roughly. An index on it after a date stores each date once for many rows, and still lets those of
     * one date be read a page at a time.
     */
    default String coarseRowId() {
        return "row_id";
    }

    /** What follows PRIMARY KEY for an index that only grows at its end, and so needs no room left in its pages. */
    default String appendOnlyKey() {
        return "";
    }

    /** Adds rows in the database's bulk format, and returns false if this connection cannot. */
    default boolean copy(Sql sql, String table, List<String> columns, BoundRows rows) {
        return false;
    }

    /** The same for rows of a live table. */
    default boolean copy(Sql sql, TableName table, List<Column> columns, List<RowValues> rows) {
        return false;
    }

    /** A condition: that this transaction could fail because of what another has read. */
    default String isSerializable() {
        return "false";
    }

    /** If it could, makes it wait for any other such transaction that has begun to settle, as part of the next round trip. */
    default void settleInTurn(Sql sql) {}

    /** Runs the triggers and checks that wait for the commit, as part of the next round trip. */
    default void runDeferred(Sql sql) {}

    /** An expression that draws the next number from a sequence. */
    String nextValue(TableName sequence);

    String bytesType();

    /** A parameter that is an array. */
    String array(String elementType);

    /** What keeps the rows with NULL in a column out of an index, where the database can. */
    String withoutNulls(String column);

    /** Whether several statements can go in one round trip. */
    boolean pipelines();

    /** Makes other nodes that set Tenure up in this database wait for this transaction. */
    void lockSetup(Sql sql);

    /** Whether the driver gives back chosen columns of the rows that a DELETE removed, as it does for INSERT and UPDATE. */
    boolean returnsDeletedRows();

    /** Keeps writers out of these tables until the transaction ends, where the database can. */
    void lockTables(Sql sql, Collection<TableName> tables);

    /** Names the other transactions that have written to these tables and are still open, where the database can tell. */
    Set<String> writers(Sql sql, Collection<TableName> tables);

    Guard guard();

    /** The statements that let a role, given quoted, use these tables, and nobody else but their owner. */
    List<String> grantOnlyTo(String role, List<TableName> tables, TableName sequence);

    /** Unlinks the large objects whose ids a table lists and to which no row points, and takes them off the list. */
    void unlinkUnused(Sql sql, String list);

    boolean inMemory(Sql sql);

    /** Tells a database from a full copy of it, as far as the database can. */
    String fingerprint(Sql sql);

    /** Tells a connection from the others that are open. */
    String session(Sql sql);

    /** Whether a wait for a lock ends cleanly when its holder rolls back to a savepoint. H2 may still take it for part of a deadlock. */
    default boolean forgetsWaits() {
        return true;
    }

    /** Whether a LOB is stored apart from its row. */
    boolean hasLargeObjects();

    /** Tells the planner of tables that were just filled. */
    void analyze(Sql sql, Collection<TableName> tables);

    /** Names what a database holds, so that a restore can refuse one that is not empty. */
    List<String> contents(Sql sql);

    /** The database's own dump format, for the database at a JDBC URL. */
    DumpFormat dumps(String url, Transactions transactions);

    /** Backups through a replica, where the database can have one. */
    default Optional<Replication> replication() {
        return Optional.empty();
    }

    TableUpkeep upkeep();

    /** Where an application's database is, which tells it from a copy. */
    DatabaseLocation location(Sql sql);

    /** Whether an application's database has the tables of a key store. */
    boolean holdsKeyStore(Sql sql);
}
