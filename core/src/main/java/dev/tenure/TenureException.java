package dev.tenure;

import jakarta.annotation.Nullable;

/** Tenure refused or failed. The message names the cause and the fix, and holds no row value, key or password. */
public class TenureException extends RuntimeException {

    private static final long serialVersionUID = 1L;

    /** With a message. */
    public TenureException(String message) {
        super(message);
    }

    /** With a message and a cause. */
    public TenureException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
