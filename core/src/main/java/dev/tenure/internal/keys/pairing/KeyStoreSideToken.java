package dev.tenure.internal.keys.pairing;

import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.jdbc.Sql;

/**
 * The pairing token as the key store has it for one database. The token changes with use, so a side that was copied or
 * rewound is left with an old one.
 *
 * @param next the token that the database has been offered, and may hold already; empty if there is none
 * @param location where the database is
 */
public record KeyStoreSideToken(long generation, String token, String next, DatabaseLocation location, State state) {
    /** Stored by name. */
    public enum State {
        WHOLE,
        MAY_LACK_KEYS,
        AWAITS_DATABASE
    }

    public static KeyStoreSideToken read(Sql sql, String databaseId) {
        return sql.first(
                        "select generation, token, next_token, place, state from pairing where database_id = ?",
                        row -> new KeyStoreSideToken(
                                row.getLong(1),
                                row.getString(2),
                                row.getString(3),
                                DatabaseLocation.parse(row.getString(4)),
                                State.valueOf(row.getString(5))),
                        databaseId)
                .orElse(new KeyStoreSideToken(0, "", "", DatabaseLocation.UNKNOWN, State.WHOLE));
    }

    public void write(Sql sql, String databaseId) {
        sql.update(
                "insert into pairing values (?, ?, ?, ?, ?, ?) on conflict (database_id) do update set generation = excluded.generation, token = excluded.token,"
                        + " next_token = excluded.next_token, place = excluded.place, state = excluded.state",
                databaseId,
                generation,
                token,
                next,
                location.text(),
                state.name());
    }

    /** A store from a key backup is older than its database by design, and takes that database's token when they are first used together. */
    public static void awaitDatabases(Sql sql) {
        for (String databaseId : sql.strings("select database_id from owner")) {
            KeyStoreSideToken stored = read(sql, databaseId);
            new KeyStoreSideToken(stored.generation, stored.token, stored.next, stored.location, State.AWAITS_DATABASE)
                    .write(sql, databaseId);
        }
    }

    public boolean matches(DatabaseSideToken mark) {
        return mark.token().equals(token) || wasTaken(mark);
    }

    public boolean wasTaken(DatabaseSideToken mark) {
        return !next.isEmpty() && mark.token().equals(next);
    }
}
