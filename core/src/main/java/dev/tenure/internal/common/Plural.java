package dev.tenure.internal.common;

/** Puts a number before a noun in a sentence. */
public final class Plural {
    private Plural() {}

    /** Gives "1 row" or "2 rows". */
    public static String count(long count, String noun) {
        return count + " " + noun + (count == 1 ? "" : "s");
    }
}
