package dev.tenure.internal.keystore;

import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;

/**
 * Blocks of ids that this process alone hands out. Only ids are kept here: a key is read from the store whenever it is
 * used, so nothing is sealed with a key that the store has lost. Ids come in random order, so they do not give away the
 * order of the primary keys.
 */
public final class Leases {

    /** How many row ids one block holds. */
    public static final int ROW_BLOCK = 1024;

    private static final int MAX_PAGES_AHEAD = 16;

    private final KeyDatabase database;
    private final Random random = new SecureRandom();
    private final Deque<Long> keyIds = new ArrayDeque<>();
    private final Deque<Long> rowIds = new ArrayDeque<>();
    private int pagesAhead = 1;

    Leases(KeyDatabase database) {
        this.database = database;
    }

    /** The ids of new keys, which are durable already. */
    public synchronized Deque<Long> keys(int count) {
        if (keyIds.size() < count) {
            int pages = Math.max(pagesAhead, (count - keyIds.size() + KeyTree.PAGE_SIZE - 1) / KeyTree.PAGE_SIZE);
            pagesAhead = Math.min(MAX_PAGES_AHEAD, pagesAhead * 2);
            refill(keyIds, database.write(sql -> {
                KeyTree tree = new KeyTree(sql, database.master());
                List<Long> ids = new ArrayList<>();
                for (int i = 0; i < pages; i++) {
                    ids.addAll(tree.addPage(KeyTree.PAGE_SIZE));
                }
                tree.save();
                return ids;
            }));
        }
        return take(keyIds, count);
    }

    /** New row ids. The block's number is in the high half; a random tag keeps them new even after a key store is restored. */
    public synchronized Deque<Long> rows(int count) {
        if (rowIds.size() < count) {
            int blocks = (count - rowIds.size() + ROW_BLOCK - 1) / ROW_BLOCK;
            long first = database.write(sql -> {
                sql.update("update store set next_row_block = next_row_block + ?", blocks);
                return sql.number("select next_row_block from store") - blocks;
            });
            for (long block = first; block < first + blocks; block++) {
                long base = (block << Integer.SIZE) + (long) random.nextInt(1 << 22) * ROW_BLOCK;
                refill(
                        rowIds,
                        new ArrayList<>(
                                LongStream.range(base, base + ROW_BLOCK).boxed().toList()));
            }
        }
        return take(rowIds, count);
    }

    /** Removes the keys that were never handed out. */
    synchronized void giveBack() {
        if (!keyIds.isEmpty()) {
            Deque<Long> unused = take(keyIds, keyIds.size());
            database.write(sql -> {
                KeyTree tree = new KeyTree(sql, database.master());
                unused.forEach(tree::forget);
                tree.save();
                return true;
            });
        }
    }

    private void refill(Deque<Long> pool, List<Long> ids) {
        Collections.shuffle(ids, random);
        pool.addAll(ids);
    }

    private static Deque<Long> take(Deque<Long> pool, int count) {
        Deque<Long> taken = new ArrayDeque<>();
        while (taken.size() < count) {
            taken.add(pool.remove());
        }
        return taken;
    }
}
