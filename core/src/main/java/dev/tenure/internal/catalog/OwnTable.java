package dev.tenure.internal.catalog;

import dev.tenure.internal.keystore.OrderBook;
import java.util.List;
import java.util.Locale;

/** The tables that Tenure keeps in the application's database, apart from the shadow and archive table of each policed table. */
public enum OwnTable {
    CATALOG(
            true,
            "(version integer primary key, format integer not null, definition varchar not null, backfilled boolean not null)"),
    IDENTITY(
            true,
            "(database_id varchar(36) primary key, key_store_id varchar(36) not null, disposable boolean not null)"),
    /** Empty in a restored dump, which is how a database that has yet to be rebuilt is recognised. */
    INSTANCE(false, "(instance_id varchar(36) primary key, brake varchar not null)"),
    LOCATOR(
            false,
            "(row_id bigint primary key, table_id integer not null, key_hash uuid not null, live boolean, due_at bigint,"
                    + " state BYTES not null, unique (key_hash, live))",
            "due_at, row_id"),
    LINK(
            false,
            "(parent_id bigint, reference_id integer, child_id bigint, primary key (parent_id, reference_id, child_id))"),
    SNAPSHOT(true, "(snapshot_id bigint primary key, key_id bigint not null, sealed BYTES not null)"),
    SNAPSHOT_LOCATOR(
            false,
            "(snapshot_id bigint, row_id bigint, table_id integer not null, key_hash uuid not null, policy varchar,"
                    + " taken_at bigint, due_at bigint, primary key (snapshot_id, row_id))",
            "key_hash",
            "row_id",
            "due_at"),
    DOOMED_KEY(true, "(key_id bigint not null, row_id bigint not null)", "key_id"),
    ERASED_SEGMENT(true, "(row_id bigint not null, segment_id integer not null)", "row_id"),
    ORDER(true, OrderBook.ORDER_COLUMNS, "kind, released"),
    ORDER_ROW(true, OrderBook.ROW_COLUMNS, "order_id");

    private final boolean backedUp;
    private final String columns;
    private final String indexes;

    OwnTable(boolean backedUp, String columns, String... indexes) {
        this.backedUp = backedUp;
        this.columns = columns;
        this.indexes = String.join(";", indexes);
    }

    /** Whether its rows go into a backup. The others hold keys and dates in the clear, and restore rebuilds them. */
    public boolean backedUp() {
        return backedUp;
    }

    String tableName() {
        return "tenure_" + name().toLowerCase(Locale.ROOT);
    }

    String columns() {
        return columns;
    }

    List<String> indexes() {
        return indexes.isEmpty() ? List.of() : List.of(indexes.split(";", -1));
    }
}
