package dev.tenure.internal.schema.survey;

import dev.tenure.TenureSettings;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.AcceptedCopies;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * One problem that a {@link Survey} found, with its fix.
 *
 * @param names what the user may accept it by, the exact name first
 * @param text what is wrong, and the fix
 * @param values by table, the purgeable columns whose purge it concerns
 */
public record SurveyFinding(Kind kind, List<String> names, String text, Map<TableName, Set<String>> values) {
    /** What follows from it. */
    public enum Kind {
        /** Nothing is lost or exposed. */
        WARNING(false, false),
        /** A policy cannot be carried out, so values that are due may stay. */
        STALLED(false, false),
        /** The database copies values to where no purge reaches. It does so on purpose, so backups go on. */
        COPY(true, false),
        /** A table that is not policed holds purgeable values, which a backup would have in the clear. */
        EXPOSED(true, true),
        /** The same for another installation's tables. This one's rows are in order. */
        NEIGHBOUR(true, true),
        /** A table that is yet to be policed, as the next backup sees to. */
        PENDING(false, true),
        /** A backup would lack values. */
        UNSHADOWED(false, true),
        /** The rows of a policed table cannot be compared with their shadows. */
        UNFIT(false, true),
        /** The shadows and the catalog no longer describe the tables, so nothing can be purged either. */
        BROKEN(false, true);

        private final boolean acceptable;
        private final boolean refusesBackup;

        Kind(boolean acceptable, boolean refusesBackup) {
            this.acceptable = acceptable;
            this.refusesBackup = refusesBackup;
        }

        public boolean acceptable() {
            return acceptable;
        }

        boolean refusesBackup() {
            return refusesBackup;
        }
    }

    static SurveyFinding of(Kind kind, String name, String text) {
        return new SurveyFinding(kind, List.of(name), text, Map.of());
    }

    /** Whether the values that it concerns may outlive their purge in it. */
    boolean isCopy() {
        return kind != Kind.WARNING && kind != Kind.STALLED && !values.isEmpty();
    }

    String name() {
        return names.get(0);
    }

    /** Whether it may keep any of these values. */
    boolean keepsAny(Map<TableName, Set<String>> others) {
        return values.entrySet().stream()
                .anyMatch(table ->
                        !Collections.disjoint(table.getValue(), others.getOrDefault(table.getKey(), Set.of())));
    }

    boolean isAccepted(AcceptedCopies accepted) {
        return kind.acceptable && accepted.containsAny(names);
    }

    /** Its text, and how to accept it or that it is accepted. */
    String describe(AcceptedCopies accepted) {
        if (!kind.acceptable) {
            return text;
        }
        return isAccepted(accepted)
                ? "Accepted: " + text
                : text + " To accept it, run the statement ACCEPT COPY '" + name().replace("'", "''")
                        + "', or add that name to " + TenureSettings.ACCEPT_PLAINTEXT_COPIES + ".";
    }

    /** Values in words, such as {@code person [name, email]}. */
    static String words(Map<TableName, Set<String>> values) {
        return values.entrySet().stream()
                .map(table -> table.getKey() + " " + table.getValue())
                .collect(Collectors.joining(", "));
    }
}
