package dev.tenure.console.internal.web;

/** What a user may do. Each of the other two brings {@link #VIEW} along, and neither brings the other. */
public enum Right {
    VIEW("view policies"),
    READ("read data"),
    ADMINISTER("administer");

    private final String words;

    Right(String words) {
        this.words = words;
    }

    String words() {
        return words;
    }
}
