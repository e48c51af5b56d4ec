package dev.tenure.internal.keys.request;

import java.time.Instant;
import java.util.UUID;

/**
 * A legal hold or an erasure. Both the database and the key store record it, with the ids of the rows that it reached,
 * so that restoring either one does not undo it.
 *
 * @param name the hold's name; empty for an erasure
 */
public record LegalRequest(String id, Kind kind, String name, String reason, Instant at, boolean released) {

    /** Whether rows are to be kept or erased. It is stored by name. */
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
