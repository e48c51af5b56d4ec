package dev.tenure.internal.database.dump;

import dev.tenure.TenureException;

/** An attempt at a backup met a write or a change of schema, and another may succeed. The message says what it met. */
public final class MomentMissedException extends TenureException {
    private static final long serialVersionUID = 1L;

    public MomentMissedException(String reason) {
        super(reason);
    }
}
