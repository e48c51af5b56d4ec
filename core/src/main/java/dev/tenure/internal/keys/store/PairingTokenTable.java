package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseSideToken;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import java.sql.Connection;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Reads and writes the database's side of the pairing token, which {@link KeyStoreOwnership} explains. A database of an
 * earlier release has none until its tables are upgraded.
 */
public record PairingTokenTable(Sql sql, TenureTables tenureTables, String databaseId)
        implements Supplier<DatabaseSideToken> {
    @Override
    public DatabaseSideToken get() {
        DatabaseLocation location = tenureTables.dialect().location(sql);
        boolean fromSnapshot = sql.with("read the isolation level", Connection::getTransactionIsolation)
                > Connection.TRANSACTION_READ_COMMITTED;
        Optional<DatabaseSideToken> stored = !isKept()
                ? Optional.empty()
                : sql.first(
                        "select generation, token, store_lineage, applied from " + table() + " where database_id = ?",
                        row -> new DatabaseSideToken(
                                row.getLong(1),
                                row.getString(2),
                                row.getString(3),
                                row.getLong(4),
                                location,
                                fromSnapshot,
                                0),
                        databaseId);
        return stored.orElseGet(() -> new DatabaseSideToken(0, "", "", 0, location, fromSnapshot, erasedSegments()));
    }

    public boolean isKept() {
        return tenureTables.has(sql, TenureTable.PAIRING);
    }

    /** Does nothing if another node has taken the offer already. */
    public void take(KeyStoreOwnership.Offer offer) {
        addRow();
        sql.update(
                "update " + table()
                        + " set generation = ?, token = ?, store_lineage = ? where database_id = ? and token = ?",
                offer.generation(),
                offer.token(),
                offer.lineage(),
                databaseId,
                offer.replaces());
    }

    /** Drops the token that came with a dump. */
    public void restored(KeyStoreOwnership.Offer start) {
        if (isKept()) {
            sql.update("delete from " + table());
            sql.update(
                    "insert into " + table() + " values (?, 0, '', ?, ?)",
                    databaseId,
                    start.lineage(),
                    start.generation());
        }
    }

    /** Records that all which the store knew at a generation has been applied. */
    public void applied(long generation) {
        if (isKept()) {
            addRow();
            sql.update("update " + table() + " set applied = ? where database_id = ?", generation, databaseId);
        }
    }

    private void addRow() {
        if (sql.number("select count(*) from " + table() + " where database_id = ?", databaseId) == 0) {
            // Two nodes may come here at once.
            sql.strings(
                    "select instance_id from " + tenureTables.table(TenureTable.INSTANCE) + RowLockMode.WAIT.clause());
            sql.update(
                    "insert into " + table() + " select ?, 0, '', '', 0 where not exists (select 1 from " + table()
                            + " where database_id = ?)",
                    databaseId,
                    databaseId);
        }
    }

    private String table() {
        return tenureTables.table(TenureTable.PAIRING);
    }

    private long erasedSegments() {
        return !tenureTables.has(sql, TenureTable.ERASED_SEGMENT)
                ? 0
                : sql.number("select count(*) from (select distinct row_id, segment_id from "
                        + tenureTables.table(TenureTable.ERASED_SEGMENT) + " where row_id < 0) e");
    }
}
