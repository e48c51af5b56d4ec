package dev.tenure.internal.keys.tree;

import dev.tenure.internal.database.jdbc.Sql;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/**
 * Records which keys each transaction destroyed. They are remembered until they are final, which is when no master key
 * or key backup can bring them back.
 */
public final class DestroyedKeys {
    private DestroyedKeys() {}

    /** Begins the next turn, if there are any. */
    public static void add(Sql sql, Collection<Long> keyIds) {
        if (!keyIds.isEmpty()) {
            ByteBuffer bytes = ByteBuffer.allocate(keyIds.size() * Long.BYTES);
            keyIds.forEach(bytes::putLong);
            sql.update("update store set turn = turn + 1, revision = revision + 1");
            sql.update("insert into destruction select turn, ? from store", (Object) bytes.array());
        }
    }

    public static long countAfter(Sql sql, long turn) {
        return sql.number("select coalesce(sum(length(key_ids)), 0) from destruction where turn > ?", turn)
                / Long.BYTES;
    }

    /** Those of some keys that were destroyed after a turn. */
    public static Set<Long> after(Sql sql, long turn, Set<Long> among) {
        Set<Long> found = new HashSet<>();
        sql.each(
                "select key_ids from destruction where turn > ?",
                row -> {
                    for (ByteBuffer bytes = ByteBuffer.wrap(row.getBytes(1)); bytes.hasRemaining(); ) {
                        Optional.of(bytes.getLong()).filter(among::contains).ifPresent(found::add);
                    }
                },
                turn);
        return found;
    }
}
