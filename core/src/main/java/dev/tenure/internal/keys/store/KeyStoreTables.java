package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.pairing.KeyStoreSideToken;
import dev.tenure.internal.policy.catalog.LegalRequestColumns;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * The DDL of a key store. A new store is created in format 1 and then upgraded, so there is only one way to today's
 * format.
 */
public record KeyStoreTables(KeyStoreDatabase database, Sql sql) {
    public static final int FORMAT = 3;

    /** Those that a key backup holds row by row. The store's own row and its pages are written apart. */
    static final List<String> COPIED = List.of(
            "shared_key",
            "erased_segment",
            "owner",
            "ledger",
            "orders",
            "order_row",
            "vault",
            "lease",
            "destruction",
            "key_backup",
            "pairing");

    void create() {
        tables(
                "store (format integer not null, id text not null, guard_token text not null, next_page integer not null, next_row_block integer not null)",
                "page (id integer primary key, sealed blob not null)",
                "shared_key (database_id text, policy text, ends_at integer, key_id integer not null, destroyed integer not null, primary key (database_id, policy, ends_at))",
                "erased_segment (row_id integer, segment_id integer, primary key (row_id, segment_id)) without rowid",
                "owner (database_id text primary key, instance_id text not null, disposable integer not null)",
                "ledger (sequence integer primary key, at text not null, kind text not null, detail text not null, digest text not null)",
                "orders " + LegalRequestColumns.REQUESTS,
                "order_row " + LegalRequestColumns.ROWS);
        sql.execute("create index order_row_order on order_row (order_id)");
        sql.execute("create index orders_kind on orders (kind, released)");
        sql.update(
                "insert into store values (1, ?, ?, 1, 1)",
                UUID.randomUUID().toString(),
                HexFormat.of().formatHex(Key.randomBytes(Key.BYTES)));
        toSecondFormat();
        toThirdFormat(true);
    }

    /** From format 1 to 2. {@link KeyStoreHeader} says what the new columns mean. */
    void toSecondFormat() {
        Stream.of("holder_id", "wrapped", "place")
                .forEach(column -> sql.execute("alter table store add column " + column + " text not null default ''"));
        Stream.of("turn", "rotated", "forgotten", "added", "revision", "restored", "moved")
                .forEach(
                        column -> sql.execute("alter table store add column " + column + " bigint not null default 0"));
        tables(
                "vault (kind text, id text, key_id integer not null unique, sealed blob not null, primary key (kind, id))",
                "lease (first_page integer primary key, last_page integer not null, made_at integer not null, ends_at integer not null)",
                "destruction (turn integer primary key, key_ids blob not null)",
                "key_backup (id text primary key, number integer not null, made_at integer not null, turn integer not null, added integer not null,"
                        + " whole integer not null, handed_out integer not null, open_until integer not null, forgotten_in integer not null)");
        sql.update(
                "update store set format = 2, holder_id = ?", UUID.randomUUID().toString());
    }

    /** From format 2 to 3. Format 2 recorded only the first part of a location. */
    void toThirdFormat(boolean anywhere) {
        Stream.of("lineage", "successor")
                .forEach(column -> sql.execute("alter table store add column " + column + " text not null default ''"));
        tables(
                "pairing (database_id text primary key, generation integer not null, token text not null, next_token text not null, place text not null, state text not null)");
        sql.execute("create index ledger_kind on ledger (kind, sequence)");
        database.finishUpgrade(sql, "pairing");
        DatabaseLocation here = database.location(sql);
        if (anywhere || here.fixed().startsWith(KeyStoreHeader.read(sql).place() + "/")) {
            sql.update("update store set place = ?", here.text());
        }
        if (KeyStoreHeader.read(sql).restored()) {
            KeyStoreSideToken.awaitDatabases(sql);
        }
        sql.update("update store set format = 3");
    }

    private void tables(String... definitions) {
        Arrays.stream(definitions).forEach(table -> sql.execute("create table " + database.columns(table)));
    }
}
