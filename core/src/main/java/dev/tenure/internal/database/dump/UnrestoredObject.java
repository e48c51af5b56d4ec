package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.KeptConnection;

/**
 * A database object, such as an index or a constraint, that a restore could not create and went on without.
 *
 * @param statement what makes it, once the reason is dealt with
 * @param appliesToLaterWrites whether it is a constraint that is in force, though some restored rows break it
 */
public record UnrestoredObject(String what, String reason, String statement, boolean appliesToLaterWrites) {
    public UnrestoredObject {
        statement = KeptConnection.withoutPasswords(statement)
                .replaceAll("(?i)\\b(password|salt|hash)(\"? )'(?:[^']|'')*+'", "$1$2'...'")
                .strip();
    }

    public UnrestoredObject(String what, String reason, String statement) {
        this(what, reason, statement, false);
    }

    /** In words, with the statement last. */
    public String describe() {
        return (appliesToLaterWrites
                        ? "Some restored rows break " + what + ", so it applies only to later writes ("
                        : "Not restored: " + what + " (")
                + reason + "). When that is put right, run: " + statement + (statement.endsWith(";") ? "" : ";");
    }
}
