package dev.tenure.internal.policy.model;

import java.util.List;
import java.util.stream.Stream;

/**
 * The names of the plaintext copies, such as an audit table that a trigger fills, that the user has accepted although
 * no purge reaches them. They are in the catalog, so that the application and the command line agree on them.
 *
 * @param inSql those of ACCEPT COPY statements
 * @param inSettings those of the application that started last
 */
public record AcceptedCopies(List<String> inSql, List<String> inSettings) {
    public static final AcceptedCopies NONE = new AcceptedCopies(List.of(), List.of());

    public AcceptedCopies withSql(List<String> names) {
        return new AcceptedCopies(names, inSettings);
    }

    public AcceptedCopies withSettings(List<String> names) {
        return new AcceptedCopies(inSql, names);
    }

    public boolean containsAny(List<String> names) {
        return Stream.concat(inSql.stream(), inSettings.stream())
                .anyMatch(accepted -> names.stream().anyMatch(accepted::equalsIgnoreCase));
    }
}
