package dev.tenure;

import jakarta.annotation.Nullable;

/** The key store cannot be reached. The work that needed it was rolled back, and can be tried again. */
public final class KeyStoreUnreachableException extends TenureException {

    private static final long serialVersionUID = 1L;

    /** With a message and a cause. */
    public KeyStoreUnreachableException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
