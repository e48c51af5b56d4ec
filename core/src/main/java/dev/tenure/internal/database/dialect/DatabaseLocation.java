package dev.tenure.internal.database.dialect;

import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Where a database is running. This tells it from a copy that has the same content, which must not destroy keys.
 *
 * @param fixed what a restart never changes
 * @param signs each as {@code kind:value}; a restart or another client changes some of them, and a copy all
 */
public record DatabaseLocation(String fixed, List<String> signs) {
    /** Of what has not been seen anywhere yet. */
    public static final DatabaseLocation UNKNOWN = new DatabaseLocation("", List.of());

    /** Clients know one server by several names, so those add up. Of the other kinds only the latest counts. */
    static final String NAME = "name:";

    private static final int MAX_SIGNS = 32;

    public static DatabaseLocation parse(String text) {
        List<String> lines = List.of(text.split("\n", -1));
        return new DatabaseLocation(lines.get(0), lines.subList(1, lines.size()));
    }

    public String text() {
        return Stream.concat(Stream.of(fixed), signs.stream()).collect(Collectors.joining("\n"));
    }

    public boolean isSameAs(DatabaseLocation other) {
        return fixed.equals(other.fixed) && !Collections.disjoint(signs, other.signs);
    }

    /** The same place, with what has been seen of it now. */
    public DatabaseLocation updatedBy(DatabaseLocation seen) {
        return equals(UNKNOWN)
                ? seen
                : signs.containsAll(seen.signs)
                        ? this
                        : new DatabaseLocation(
                                fixed,
                                Stream.concat(
                                                seen.signs.stream(),
                                                signs.stream().filter(sign -> sign.startsWith(NAME)))
                                        .distinct()
                                        .limit(MAX_SIGNS)
                                        .toList());
    }
}
