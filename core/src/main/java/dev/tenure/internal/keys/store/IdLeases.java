package dev.tenure.internal.keys.store;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.tree.KeyTree;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;

/**
 * Reserves blocks of new keys and row ids in the key store, and hands them out, so that a write seldom has to wait for
 * the store.
 *
 * <p>Ids come in random order, so they do not give away the order of the primary keys. A lease of keys ends after a day
 * and is used for half of that, so that no key is taken for abandoned while a write can still commit with it.
 */
public final class IdLeases {
    /** How many row ids one block holds. */
    public static final int ROW_BLOCK = 1024;

    private static final Duration TERM = Duration.ofDays(1);
    private static final int MAX_PAGES_AHEAD = 16;
    private static final int MAX_BLOCKS_AHEAD = 32;

    private final KeyStoreConnection database;
    private final Random random = new SecureRandom();
    private final Deque<Long> keyIds = new ArrayDeque<>();
    private final Deque<Long> rowIds = new ArrayDeque<>();
    private int pagesAhead = 1;
    private int blocksAhead = 1;
    private Instant usableUntil = Instant.MIN;
    private volatile String refusal = "";

    IdLeases(KeyStoreConnection database) {
        this.database = database;
    }

    /** Hands out no key from now on, because the current store would lack it. */
    public void refuse(String reason) {
        refusal = reason;
    }

    public void allow() {
        refusal = "";
    }

    /** The ids of new keys, which are durable already. */
    public synchronized Deque<Long> keys(int count) {
        String reason = refusal;
        if (count > 0 && !reason.isEmpty()) {
            throw new KeyStoreUnreachableException(
                    "Nothing was sealed with the key store in " + database + ". " + reason, null);
        }
        if (count > 0 && !database.now().isBefore(usableUntil)) {
            giveBack();
            pagesAhead = 1;
        }
        // What is left of the last lease is used first, and at once.
        Deque<Long> taken = take(keyIds, Math.min(count, keyIds.size()));
        if (taken.size() < count) {
            int pages = Math.max(pagesAhead, (count - taken.size() + KeyTree.PAGE_SIZE - 1) / KeyTree.PAGE_SIZE);
            pagesAhead = Math.min(MAX_PAGES_AHEAD, pages * 2);
            Instant now = database.now();
            refill(keyIds, database.write(work -> {
                List<Long> ids = work.tree().addPages(pages, KeyTree.PAGE_SIZE);
                cover(work.sql(), KeyTree.pageOf(ids.get(0)), KeyTree.pageOf(ids.get(ids.size() - 1)), now);
                return ids;
            }));
            usableUntil = now.plus(TERM.dividedBy(2));
            taken.addAll(take(keyIds, count - taken.size()));
        }
        return taken;
    }

    static void cover(Sql sql, long firstPage, long lastPage, Instant now) {
        sql.update(
                "insert into lease values (?, ?, ?, ?)",
                firstPage,
                lastPage,
                now.toEpochMilli(),
                now.plus(TERM).toEpochMilli());
    }

    /** New row ids. The block's number is in the high half; a random tag keeps them new even after a key store is restored. */
    public synchronized Deque<Long> rows(int count) {
        if (rowIds.size() < count) {
            int blocks = Math.max(blocksAhead, (count - rowIds.size() + ROW_BLOCK - 1) / ROW_BLOCK);
            blocksAhead = Math.min(MAX_BLOCKS_AHEAD, blocks * 2);
            long first = database.write(work -> {
                work.sql().update("update store set next_row_block = next_row_block + ?", blocks);
                return work.sql().number("select next_row_block from store") - blocks;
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
            database.write(work -> {
                unused.forEach(work.tree()::forget);
                return true;
            });
        }
    }

    private void refill(Deque<Long> pool, List<Long> ids) {
        // Rows that are written together then share few pages, and one draw from the system serves many ids.
        ByteBuffer draws = ByteBuffer.wrap(Key.randomBytes(Integer.BYTES * ids.size()));
        for (int i = 0; i < ids.size(); i++) {
            Collections.swap(ids, i, i - Integer.remainderUnsigned(draws.getInt(), i % ROW_BLOCK + 1));
        }
        pool.addAll(ids);
    }

    private static Deque<Long> take(Deque<Long> pool, int count) {
        Deque<Long> taken = new ArrayDeque<>();
        while (taken.size() < count) {
            taken.add(pool.remove());
        }
        return taken;
    }

    /** Makes every row from now on get a higher id than any so far. */
    public synchronized void dropRows() {
        rowIds.clear();
    }
}
