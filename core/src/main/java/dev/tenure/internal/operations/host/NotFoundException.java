package dev.tenure.internal.operations.host;

/** An id from an earlier report names nothing, or no longer does. The console answers with its page "Not found". */
public final class NotFoundException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    public NotFoundException(String message) {
        super(message);
    }
}
