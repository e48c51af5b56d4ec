package dev.tenure.internal.keys.pairing;

import dev.tenure.internal.database.dialect.DatabaseLocation;

/**
 * The pairing token as the database has it, with the database's location. The key store compares it with its own
 * {@link KeyStoreSideToken} to tell the current database from a copy or a rewound one.
 *
 * @param generation counts how often the token has moved on
 * @param lineage that of the store which gave it the token
 * @param applied the store's generation up to which a database that is behind has applied what it missed
 * @param fromSnapshot whether it was read in a transaction that does not see later commits
 * @param erasedSegments how many complete erasures of segments it has told its store of; counted only while it has no token
 */
public record DatabaseSideToken(
        long generation,
        String token,
        String lineage,
        long applied,
        DatabaseLocation location,
        boolean fromSnapshot,
        long erasedSegments) {
    static final DatabaseSideToken NONE = new DatabaseSideToken(0, "", "", 0, DatabaseLocation.UNKNOWN, false, 0);
}
