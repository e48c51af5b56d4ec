package dev.tenure.internal.schema.lock;

import dev.tenure.TenureException;

/** The schema lock stopped a change. */
public final class SchemaLockException extends TenureException {
    private static final long serialVersionUID = 1L;

    public SchemaLockException(String message) {
        super(message);
    }
}
