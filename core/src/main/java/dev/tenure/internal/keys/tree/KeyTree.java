package dev.tenure.internal.keys.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiPredicate;

/**
 * The keys of a store as a tree of encrypted pages, within one transaction. Each page is encrypted under a key in its
 * parent, and the root under a key that the master key wraps. A change rewrites its whole path under new keys, so an
 * old copy of a page is of no use without the old root.
 *
 * <p>A key id is 35 bits of page number, 21 bits of the page's tag and 7 bits of slot.
 */
public final class KeyTree {

    public static final int PAGE_SIZE = 128;

    private static final int SLOT_BITS = 7;
    private static final int TAG_BITS = 21;
    private static final int ROOT_LEVEL = 5;

    private record Address(int level, long index) {
        Address parent() {
            return new Address(level + 1, index >> SLOT_BITS);
        }

        int slotInParent() {
            return (int) (index % PAGE_SIZE);
        }

        long id() {
            return index * 8 + level;
        }

        byte[] context() {
            return ("tenure key page 1 " + id()).getBytes(UTF_8);
        }
    }

    private final Sql sql;
    private final Runnable checkMayDestroy;
    private final Map<Address, KeyPage> pages = new HashMap<>();
    private final Set<Address> changed = new HashSet<>();
    private final List<Long> destroyed = new ArrayList<>();
    private Key root;
    private boolean added;

    public KeyTree(Sql sql, Key root) {
        this(sql, root, () -> {});
    }

    /** The check runs before the first key is destroyed, and throws if none may be. */
    public KeyTree(Sql sql, Key root, Runnable checkMayDestroy) {
        this.checkMayDestroy = checkMayDestroy;
        this.sql = sql;
        this.root = root;
    }

    public boolean checkRoot() {
        return page(new Address(ROOT_LEVEL, 0)).tag() == 0;
    }

    public static long pageOf(long keyId) {
        return leaf(keyId).index();
    }

    public KeyLookup find(long keyId) {
        return find(leafOf(keyId), keyId);
    }

    public KeyPage leafOf(long keyId) {
        return keyId <= 0 ? new KeyPage(0) : page(leaf(keyId));
    }

    public static KeyLookup find(KeyPage page, long keyId) {
        return keyId > 0 && page.tag() == (keyId >> SLOT_BITS) % (1 << TAG_BITS)
                ? page.get(slot(keyId))
                : new KeyLookup.Unknown();
    }

    /** Adds pages of new random keys, and returns their ids. */
    public List<Long> addPages(int count, int keysEach) {
        long first = sql.number("select next_page from store");
        sql.update("update store set next_page = next_page + ?", count);
        List<Long> ids = new ArrayList<>();
        for (long number = first; number < first + count; number++) {
            KeyPage page =
                    new KeyPage(ByteBuffer.wrap(Key.randomBytes(Integer.BYTES)).getInt() >>> (Integer.SIZE - TAG_BITS));
            page.fill(keysEach);
            for (int slot = 0; slot < keysEach; slot++) {
                ids.add(keyId(number, page, slot));
            }
            put(number, page);
        }
        neededByData();
        return ids;
    }

    /** Says that there is something new, which the last key backup lacks. */
    public void neededByData() {
        added = true;
    }

    /** Takes that back for the key of a key backup, on which no data depends. */
    public void notNeededByData() {
        added = false;
    }

    /** Adds a page that {@link #eachLeaf} gave. */
    public void putLeaf(long number, byte[] encoded) {
        put(number, KeyPage.decode(encoded));
    }

    private void put(long number, KeyPage page) {
        pages.put(new Address(0, number), page);
        changed.add(new Address(0, number));
    }

    /** Adds one key, to the page that the last such key went to if that has room. */
    public long addKey() {
        for (long last : sql.longs("select key_id from vault order by key_id desc limit 1")) {
            KeyPage page = page(leaf(last));
            int slot = Arrays.stream(page.slots()).max().orElseThrow() + 1;
            if (slot < PAGE_SIZE) {
                page.put(slot, new KeyLookup.Found(Key.random()));
                changed.add(leaf(last));
                return keyId(leaf(last).index(), page, slot);
            }
        }
        return addPages(1, 1).get(0);
    }

    /** Destroys a key, and puts a new one under its id. */
    public long renew(long keyId) {
        destroy(keyId);
        page(leaf(keyId)).put(slot(keyId), new KeyLookup.Found(Key.random()));
        return keyId;
    }

    /** Returns whether the key existed until now. */
    public boolean destroy(long keyId) {
        if (!(find(keyId) instanceof KeyLookup.Found)) {
            return false;
        }
        if (destroyed.isEmpty()) {
            checkMayDestroy.run();
        }
        page(leaf(keyId)).put(slot(keyId), new KeyLookup.Destroyed());
        changed.add(leaf(keyId));
        destroyed.add(keyId);
        return true;
    }

    /** Removes a key that sealed nothing. */
    public void forget(long keyId) {
        if (find(keyId) instanceof KeyLookup.Found) {
            page(leaf(keyId)).put(slot(keyId), new KeyLookup.Unknown());
            changed.add(leaf(keyId));
        }
    }

    /** Visits the keys after an id, destroyed ones too, in the order of their ids and until the visitor answers false. */
    public void eachKey(long afterId, BiPredicate<Long, KeyLookup> visitor) {
        checkRoot();
        for (long number : leaves(pageOf(afterId))) {
            KeyPage page = load(new Address(0, number));
            for (int slot : page.slots()) {
                long id = keyId(number, page, slot);
                if (id > afterId && !visitor.test(id, page.get(slot))) {
                    return;
                }
            }
        }
    }

    /** Visits each page of keys in the clear, with some keys shown as destroyed. */
    public void eachLeaf(Set<Long> withheld, BiConsumer<Long, byte[]> visitor) {
        for (long number : leaves(0)) {
            KeyPage page = load(new Address(0, number));
            Arrays.stream(page.slots())
                    .filter(slot -> withheld.contains(keyId(number, page, slot)))
                    .forEach(slot -> page.put(slot, new KeyLookup.Destroyed()));
            visitor.accept(number, page.encode());
        }
    }

    private List<Long> leaves(long first) {
        return sql.longs("select id / 8 from page where id % 8 = 0 and id >= ? order by id", first * 8);
    }

    /** Writes the changed pages and all above them, and counts the change in the store's own row. */
    public void save() {
        for (int level = 0; level <= ROOT_LEVEL; level++) {
            for (Address address : List.copyOf(changed)) {
                if (address.level() == level) {
                    save(address);
                }
            }
        }
        changed.clear();
        pages.keySet().removeIf(address -> address.level() == 0);
        DestroyedKeys.add(sql, destroyed);
        destroyed.clear();
        if (added) {
            sql.update("update store set added = added + 1");
            added = false;
        }
    }

    /** The same, with the root page under another key. */
    public void saveUnder(Key newRoot) {
        checkRoot();
        root = newRoot;
        changed.add(new Address(ROOT_LEVEL, 0));
        save();
    }

    private void save(Address address) {
        byte[] content = page(address).encode();
        Key key = root;
        if (address.level() < ROOT_LEVEL) {
            key = Key.random();
            page(address.parent()).put(address.slotInParent(), new KeyLookup.Found(key));
            changed.add(address.parent());
        }
        sql.update(
                "insert into page values (?, ?) on conflict (id) do update set sealed = excluded.sealed",
                address.id(),
                key.seal(content, address.context()));
    }

    private KeyPage page(Address address) {
        KeyPage page = pages.get(address);
        if (page == null) {
            page = load(address);
            pages.put(address, page);
        }
        return page;
    }

    private KeyPage load(Address address) {
        boolean top = address.level() == ROOT_LEVEL;
        KeyLookup key = top ? new KeyLookup.Found(root) : page(address.parent()).get(address.slotInParent());
        if (!(key instanceof KeyLookup.Found found)) {
            return new KeyPage(0);
        }
        Optional<byte[]> sealed =
                sql.first("select sealed from page where id = ?", row -> row.getBytes(1), address.id());
        if (top && sealed.isEmpty()) {
            return new KeyPage(0);
        }
        return sealed.flatMap(bytes -> found.key().open(bytes, address.context()))
                .map(KeyPage::decode)
                .orElseThrow(() -> new KeyStoreUnreachableException(
                        top
                                ? "The master key does not open this key store. Put back the master key that belongs to it."
                                : "Page " + address.id()
                                        + " of the key store is damaged. Restore a key backup with `tenure keys restore`.",
                        null));
    }

    private static Address leaf(long keyId) {
        return new Address(0, keyId >> (SLOT_BITS + TAG_BITS));
    }

    private static int slot(long keyId) {
        return (int) (keyId % PAGE_SIZE);
    }

    private static long keyId(long number, KeyPage page, int slot) {
        return (number << (SLOT_BITS + TAG_BITS)) | ((long) page.tag() << SLOT_BITS) | slot;
    }
}
