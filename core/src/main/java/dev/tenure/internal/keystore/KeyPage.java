package dev.tenure.internal.keystore;

import dev.tenure.internal.crypto.Key;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Up to 128 keys, sealed together.
 *
 * @param tag random, and part of each key id, so that a page number issued again after a key store was restored gives other ids
 * @param slots a slot that is absent is unknown
 */
record KeyPage(int tag, SortedMap<Integer, KeyLookup> slots) {

    static KeyPage empty(int tag) {
        return new KeyPage(tag, new TreeMap<>());
    }

    KeyLookup get(int slot) {
        return slots.getOrDefault(slot, new KeyLookup.Unknown());
    }

    byte[] encode() {
        ByteBuffer bytes = ByteBuffer.allocate(Integer.BYTES + slots.size() * (2 + Key.BYTES))
                .putInt(tag);
        slots.forEach((slot, entry) -> {
            bytes.put(slot.byteValue()).put((byte) (entry instanceof KeyLookup.Found ? 1 : 0));
            if (entry instanceof KeyLookup.Found found) {
                bytes.put(found.key().material());
            }
        });
        return Arrays.copyOf(bytes.array(), bytes.position());
    }

    static KeyPage decode(byte[] encoded) {
        ByteBuffer bytes = ByteBuffer.wrap(encoded);
        KeyPage page = empty(bytes.getInt());
        byte[] material = new byte[Key.BYTES];
        while (bytes.hasRemaining()) {
            int slot = bytes.get();
            if (bytes.get() == 1) {
                bytes.get(material);
                page.slots.put(slot, new KeyLookup.Found(new Key(material)));
            } else {
                page.slots.put(slot, new KeyLookup.Destroyed());
            }
        }
        return page;
    }
}
