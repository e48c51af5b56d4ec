package dev.tenure.internal.database.dump;

import dev.tenure.TenureException;

/**
 * An attempt at a backup was disturbed by a write or a change of schema, and another attempt may succeed. The message
 * says what disturbed it.
 */
public final class MomentMissedException extends TenureException {
    private static final long serialVersionUID = 1L;

    public MomentMissedException(String reason) {
        super(reason);
    }
}
