package dev.tenure.internal.keystore;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.internal.crypto.Key;
import dev.tenure.internal.sql.Sql;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;

/**
 * The pages of keys, within one transaction. Each page is sealed under a key in its parent, and the root under the master
 * key. A change rewrites its whole path under new keys, so an old copy of a page is of no use without the old root.
 *
 * <p>A key id is 35 bits of page number, 21 bits of the page's tag and 7 bits of slot.
 */
final class KeyTree {

    static final int PAGE_SIZE = 128;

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
    private final Key master;
    private final Map<Address, KeyPage> pages = new HashMap<>();
    private final Set<Address> changed = new HashSet<>();

    KeyTree(Sql sql, Key master) {
        this.sql = sql;
        this.master = master;
    }

    void checkMaster() {
        page(new Address(ROOT_LEVEL, 0));
    }

    KeyLookup find(long keyId) {
        if (keyId <= 0) {
            return new KeyLookup.Unknown();
        }
        KeyPage page = page(leaf(keyId));
        return page.tag() == (keyId >> SLOT_BITS) % (1 << TAG_BITS) ? page.get(slot(keyId)) : new KeyLookup.Unknown();
    }

    /** Adds a page of new random keys, and returns their ids. */
    List<Long> addPage(int keys) {
        long number = sql.number("select next_page from store");
        sql.update("update store set next_page = next_page + 1");
        KeyPage page =
                KeyPage.empty(ByteBuffer.wrap(Key.randomBytes(Integer.BYTES)).getInt() >>> (Integer.SIZE - TAG_BITS));
        List<Long> ids = new ArrayList<>();
        for (int slot = 0; slot < keys; slot++) {
            page.slots().put(slot, new KeyLookup.Found(Key.random()));
            ids.add(keyId(number, page, slot));
        }
        pages.put(new Address(0, number), page);
        changed.add(new Address(0, number));
        return ids;
    }

    /** Adds one key, to the page that the last such key went to if that has room. */
    long addKey() {
        for (long last : sql.longs("select key_id from vault order by key_id desc limit 1")) {
            KeyPage page = page(leaf(last));
            int slot = page.slots().lastKey() + 1;
            if (slot < PAGE_SIZE) {
                page.slots().put(slot, new KeyLookup.Found(Key.random()));
                changed.add(leaf(last));
                return keyId(leaf(last).index(), page, slot);
            }
        }
        return addPage(1).get(0);
    }

    /** Destroys a key, and puts a new one under its id. */
    long renew(long keyId) {
        destroy(keyId);
        page(leaf(keyId)).slots().put(slot(keyId), new KeyLookup.Found(Key.random()));
        return keyId;
    }

    /** Returns whether the key existed until now. */
    boolean destroy(long keyId) {
        if (!(find(keyId) instanceof KeyLookup.Found)) {
            return false;
        }
        page(leaf(keyId)).slots().put(slot(keyId), new KeyLookup.Destroyed());
        changed.add(leaf(keyId));
        return true;
    }

    /** Removes a key that sealed nothing. */
    void forget(long keyId) {
        if (find(keyId) instanceof KeyLookup.Found) {
            page(leaf(keyId)).slots().remove(slot(keyId));
            changed.add(leaf(keyId));
        }
    }

    void eachKey(LongConsumer visitor) {
        for (long number : sql.longs("select id / 8 from page where id % 8 = 0")) {
            Address address = new Address(0, number);
            KeyPage page = page(address);
            page.slots().forEach((slot, entry) -> {
                if (entry instanceof KeyLookup.Found) {
                    visitor.accept(keyId(number, page, slot));
                }
            });
            pages.remove(address);
        }
    }

    /** Writes the changed pages and all above them. */
    void save() {
        for (int level = 0; level <= ROOT_LEVEL; level++) {
            for (Address address : List.copyOf(changed)) {
                if (address.level() == level) {
                    save(address);
                }
            }
        }
        changed.clear();
    }

    private void save(Address address) {
        byte[] content = page(address).encode();
        Key key = master;
        if (address.level() < ROOT_LEVEL) {
            key = Key.random();
            page(address.parent()).slots().put(address.slotInParent(), new KeyLookup.Found(key));
            changed.add(address.parent());
        }
        sql.update("insert or replace into page values (?, ?)", address.id(), key.seal(content, address.context()));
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
        boolean root = address.level() == ROOT_LEVEL;
        KeyLookup key =
                root ? new KeyLookup.Found(master) : page(address.parent()).get(address.slotInParent());
        if (!(key instanceof KeyLookup.Found found)) {
            return KeyPage.empty(0);
        }
        Optional<byte[]> sealed =
                sql.first("select sealed from page where id = ?", row -> row.getBytes(1), address.id());
        if (root && sealed.isEmpty()) {
            return KeyPage.empty(0);
        }
        return sealed.flatMap(bytes -> found.key().open(bytes, address.context()))
                .map(KeyPage::decode)
                .orElseThrow(() -> new KeyStoreUnreachableException(
                        root
                                ? "The master key does not open this key store. Put back the master.key that belongs to its keys.db."
                                : "Page " + address.id()
                                        + " of the key store is damaged. Put back a whole copy of keys.db.",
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
