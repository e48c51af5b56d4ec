package dev.tenure.internal.schema.lock;

import dev.tenure.TenureException;

/** The schema lock refused a change to a policed table, because the change had not been declared. */
public final class SchemaLockException extends TenureException {
    private static final long serialVersionUID = 1L;

    public SchemaLockException(String message) {
        super(message);
    }
}
