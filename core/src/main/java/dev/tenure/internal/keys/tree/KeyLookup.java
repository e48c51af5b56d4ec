package dev.tenure.internal.keys.tree;

import dev.tenure.internal.keys.crypto.Key;

/** What the key store knows of a key id. A store that cannot be reached throws instead. */
public sealed interface KeyLookup {

    /** The key exists. */
    record Found(Key key) implements KeyLookup {}

    /** The key existed and was destroyed: what it sealed is purged. */
    record Destroyed() implements KeyLookup {}

    /** This store never issued the key. */
    record Unknown() implements KeyLookup {}
}
