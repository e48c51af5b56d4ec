package dev.tenure.internal.operations.host;

/** An argument cannot be right, whatever the database holds. The command line reports it as wrong usage, and not as a failure. */
public final class UsageException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public UsageException(String message) {
        super(message);
    }
}
