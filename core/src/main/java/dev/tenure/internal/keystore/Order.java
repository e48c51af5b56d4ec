package dev.tenure.internal.keystore;

import java.time.Instant;
import java.util.UUID;

/**
 * A hold or an erasure. Both the database and the key store record it, with the ids of the rows it reached.
 *
 * @param name the hold's name; empty for an erasure
 */
public record Order(String id, Kind kind, String name, String reason, Instant at, boolean released) {

    /** What was ordered. */
    public enum Kind {
        HOLD,
        ERASURE
    }

    public static Order of(Kind kind, String name, String reason, Instant at) {
        return new Order(UUID.randomUUID().toString(), kind, name, reason, at, false);
    }

    public boolean holds() {
        return kind == Kind.HOLD && !released;
    }
}
