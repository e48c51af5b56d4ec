package dev.tenure.internal.keys.tree;

import dev.tenure.internal.keys.crypto.Key;

/**
 * The result of looking a key up by its id. A store that cannot be reached throws instead, so that this is never taken
 * for a destroyed key.
 */
public sealed interface KeyLookup {

    /** The key exists. */
    record Found(Key key) implements KeyLookup {}

    /** The key existed and was destroyed: what it sealed is purged. */
    record Destroyed() implements KeyLookup {}

    /** This store never issued the key. */
    record Unknown() implements KeyLookup {}
}
