package dev.tenure.internal.escrow;

import dev.tenure.TenureException;

/** A key could not be escrowed or released. */
public final class EscrowException extends TenureException {
    private static final long serialVersionUID = 1L;

    /** Why not. Only the first is for good. */
    public enum Reason {
        /** The keys were destroyed on their date. */
        MOVED_ON,
        /** No answer came, or the answer was to try later. */
        UNREACHABLE,
        /** The token is wrong or missing, or another site sealed the share. */
        NOT_AUTHORISED,
        /** A wrong answer, or a key that was lost before its date. */
        FAULTY
    }

    private final Reason reason;

    EscrowException(Reason reason, String message) {
        super(message);
        this.reason = reason;
    }

    public Reason reason() {
        return reason;
    }
}
