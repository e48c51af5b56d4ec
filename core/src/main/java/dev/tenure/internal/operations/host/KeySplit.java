package dev.tenure.internal.operations.host;

/** How many shares a backup key is split into for paper, and how many of them give it back. One of one is the key itself. */
public record KeySplit(int threshold, int count) {
    public static final KeySplit WHOLE = new KeySplit(1, 1);
}
