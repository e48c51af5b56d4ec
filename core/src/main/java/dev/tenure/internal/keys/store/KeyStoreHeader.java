package dev.tenure.internal.keys.store;

import dev.tenure.internal.database.jdbc.Sql;
import java.util.Base64;

/**
 * The one row that describes a key store as a whole. Time in the store is counted in turns: each transaction that
 * destroys keys begins the next turn.
 *
 * @param holderId what the holder knows this very store by; a restored or moved store has another, and so master keys of its own
 * @param wrapped the key of the root page, as the holder wrapped it, in Base64
 * @param place where the store was made, or a person last confirmed it
 * @param rotated the turn at which the master key was last replaced
 * @param forgotten the turn up to which all older master keys are known to be gone
 * @param added counts the transactions that made keys
 * @param revision counts those that changed what a node may have cached
 * @param restored whether it came from a key backup, and its database has yet to say what was destroyed since
 * @param moved 1 while it is being moved, 2 afterwards, and 3 while it is empty and waits to be filled
 * @param lineage empty at first, and new each time that it is restored or confirmed at another location; a move keeps it
 * @param successor the holder id of the store that it is being moved to
 */
public record KeyStoreHeader(
        String id,
        String holderId,
        String wrapped,
        String place,
        long turn,
        long rotated,
        long forgotten,
        long added,
        long revision,
        boolean restored,
        long moved,
        String lineage,
        String successor) {
    public static final int MOVING = 1;
    public static final int MOVED = 2;
    static final int RESERVED = 3;

    public static KeyStoreHeader read(Sql sql) {
        return sql.list(
                        "select id, holder_id, wrapped, place, turn, rotated, forgotten, added, revision, restored, moved, lineage, successor from store",
                        row -> new KeyStoreHeader(
                                row.getString(1),
                                row.getString(2),
                                row.getString(3),
                                row.getString(4),
                                row.getLong(5),
                                row.getLong(6),
                                row.getLong(7),
                                row.getLong(8),
                                row.getLong(9),
                                row.getLong(10) == 1,
                                row.getLong(11),
                                row.getString(12),
                                row.getString(13)))
                .get(0);
    }

    byte[] wrappedBytes() {
        return Base64.getDecoder().decode(wrapped);
    }
}
