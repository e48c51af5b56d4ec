package dev.tenure;

import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** The hash-chained log in the key store. It names rows by opaque id, never by value or primary key. */
public interface Ledger {

    /** Up to {@code limit} entries after a sequence number; the first entry is number 1. */
    List<Entry> entries(long afterSequence, int limit);

    /** The newest entry's digest. Keep it elsewhere, to prove later that nothing up to it was rewritten or cut off. */
    String head();

    /** Recomputes the chain. Returns what is wrong with it; empty if it is whole. */
    Optional<String> check();

    /** As {@link #check()}, and the chain must also pass through a digest that {@link #head()} gave earlier. */
    Optional<String> check(String earlierHead);

    /**
     * One event.
     *
     * @param sequence its number
     * @param at when it happened
     * @param kind such as {@code sweep} or {@code hold-placed}
     * @param detail a JSON object
     * @param digest SHA-256 over this entry and the digest before it, in hexadecimal
     */
    record Entry(long sequence, Instant at, String kind, String detail, String digest) {}
}
