package dev.tenure.internal.keys.request;

import java.time.Instant;
import java.util.UUID;

/**
 * A hold or an erasure. Both the database and the key store record it, with the ids of the rows it reached.
 *
 * @param name the hold's name; empty for an erasure
 */
public record LegalRequest(String id, Kind kind, String name, String reason, Instant at, boolean released) {

    /** What was ordered. */
    public enum Kind {
        HOLD,
        ERASURE
    }

    public static LegalRequest of(Kind kind, String name, String reason, Instant at) {
        return new LegalRequest(UUID.randomUUID().toString(), kind, name, reason, at, false);
    }

    public boolean holds() {
        return kind == Kind.HOLD && !released;
    }
}
