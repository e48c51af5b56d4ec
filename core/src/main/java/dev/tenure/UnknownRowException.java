package dev.tenure;

/** No live or deleted row has the id that was given. A row that has been purged whole leaves no trace of its id. */
public final class UnknownRowException extends TenureException {

    private static final long serialVersionUID = 1L;

    /** With a message. */
    public UnknownRowException(String message) {
        super(message);
    }
}
