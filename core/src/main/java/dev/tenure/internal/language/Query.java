package dev.tenure.internal.language;

import jakarta.annotation.Nullable;
import java.util.List;

/**
 * A SELECT, with its names not yet looked up.
 *
 * @param where the conditions that AND joins
 */
public record Query(
        List<Item> items,
        List<Source> sources,
        List<Term> where,
        List<Ordering> order,
        @Nullable Long limit,
        long offset) {
    /** What is selected. */
    public sealed interface Item {}

    /** {@code *} or {@code t.*}, perhaps with exceptions. */
    public record Star(Position at, List<Identifier> table, List<Term.Name> except) implements Item {}

    public record Value(Term term, @Nullable Identifier alias) implements Item {}

    /** How a table is joined to those before it. The first is {@code LISTED}, as is one after a comma. */
    public enum Join {
        LISTED,
        INNER,
        LEFT
    }

    public record Source(
            List<Identifier> table,
            @Nullable Identifier alias,
            Join join,
            boolean natural,
            List<Identifier> using,
            List<Term> on) {
        /** What the query calls it. */
        public Identifier name() {
            return alias != null ? alias : table.get(table.size() - 1);
        }

        public Position at() {
            return table.get(0).at();
        }
    }

    /** The direction is SQL, such as {@code desc nulls last}. */
    public record Ordering(Term term, String direction) {}
}
