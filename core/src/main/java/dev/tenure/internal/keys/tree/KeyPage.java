package dev.tenure.internal.keys.tree;

import dev.tenure.internal.keys.crypto.Key;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/** One node of the {@link KeyTree}: up to 128 keys, which are encrypted together. */
public final class KeyPage {
    private static final byte UNKNOWN = 0;
    private static final byte DESTROYED = 1;
    private static final byte FOUND = 2;

    private final int tag;
    private final byte[] states = new byte[KeyTree.PAGE_SIZE];
    private final byte[] keys = new byte[KeyTree.PAGE_SIZE * Key.BYTES];

    /** The tag is random, and part of each key id, so that a page number issued again after a key store was restored gives other ids. */
    KeyPage(int tag) {
        this.tag = tag;
    }

    int tag() {
        return tag;
    }

    KeyLookup get(int slot) {
        return switch (states[slot]) {
            case FOUND -> new KeyLookup.Found(new Key(keys, slot * Key.BYTES));
            case DESTROYED -> new KeyLookup.Destroyed();
            default -> new KeyLookup.Unknown();
        };
    }

    void put(int slot, KeyLookup entry) {
        states[slot] =
                entry instanceof KeyLookup.Found ? FOUND : entry instanceof KeyLookup.Destroyed ? DESTROYED : UNKNOWN;
        System.arraycopy(
                entry instanceof KeyLookup.Found found ? found.key().material() : new byte[Key.BYTES],
                0,
                keys,
                slot * Key.BYTES,
                Key.BYTES);
    }

    /** Puts new random keys into the first slots. */
    void fill(int count) {
        Arrays.fill(states, 0, count, FOUND);
        System.arraycopy(Key.randomBytes(count * Key.BYTES), 0, keys, 0, count * Key.BYTES);
    }

    /** Those that hold a key, or did. */
    int[] slots() {
        return IntStream.range(0, states.length)
                .filter(slot -> states[slot] != UNKNOWN)
                .toArray();
    }

    byte[] encode() {
        ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES + states.length * (2 + Key.BYTES))
                .putInt(tag);
        for (int slot = 0; slot < states.length; slot++) {
            if (states[slot] == FOUND) {
                bytes.put((byte) slot).put((byte) 1).put(keys, slot * Key.BYTES, Key.BYTES);
            } else if (states[slot] == DESTROYED) {
                bytes.put((byte) slot).put((byte) 0);
            }
        }
        return Arrays.copyOf(bytes.array(), bytes.position());
    }

    static KeyPage decode(byte[] encoded) {
        ByteBuffer bytes = ByteBuffer.wrap(encoded);
        KeyPage page = new KeyPage(bytes.getInt());
        while (bytes.hasRemaining()) {
            int slot = bytes.get();
            page.states[slot] = bytes.get() == 1 ? FOUND : DESTROYED;
            if (page.states[slot] == FOUND) {
                bytes.get(page.keys, slot * Key.BYTES, Key.BYTES);
            }
        }
        return page;
    }
}
