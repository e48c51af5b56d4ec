package dev.tenure;

import jakarta.annotation.Nullable;

/** The key store cannot be reached. Unless the message says otherwise, the work that needed it was rolled back. It can be tried again. */
public final class KeyStoreUnreachableException extends TenureException {

    private static final long serialVersionUID = 1L;

    /** With a message and a cause. */
    public KeyStoreUnreachableException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
