package dev.tenure.internal.files;

import dev.tenure.TenureException;

/** A sealed copy that does not open. */
final class UnopenedCopyException extends TenureException {
    private static final long serialVersionUID = 1L;

    enum Why {
        REVOKED("was revoked, and its key is destroyed. Use a later copy."),
        UNKNOWN_KEY(
                "is sealed under a key that this key store does not know. Give the key store that sealed it, or restore a later key backup."),
        DAMAGED("is damaged: it was cut short or altered. Fetch it again, or use another copy.");

        private final String advice;

        Why(String advice) {
            this.advice = advice;
        }

        String about(Object copy) {
            return copy + " " + advice;
        }
    }

    private final Why why;

    UnopenedCopyException(Why why) {
        super(why.about("The copy"));
        this.why = why;
    }

    Why why() {
        return why;
    }
}
