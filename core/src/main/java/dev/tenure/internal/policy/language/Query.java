package dev.tenure.internal.policy.language;

import jakarta.annotation.Nullable;
import java.util.List;
import java.util.stream.Stream;

/**
 * A parsed SELECT, whose table and column names have not been resolved yet.
 *
 * @param where the conditions that AND joins
 * @param grouping none but in a plain SELECT
 */
public record Query(
        List<Item> items,
        List<Source> sources,
        List<Term> where,
        List<Ordering> order,
        @Nullable Long limit,
        long offset,
        Grouping grouping) {
    /** DISTINCT, GROUP BY and HAVING. */
    public record Grouping(boolean distinct, List<Term> by, List<Term> having) {
        public static final Grouping NONE = new Grouping(false, List.of(), List.of());
    }

    /** The same query, with a limit of at most so many rows. */
    public Query atMost(long rows) {
        return new Query(items, sources, where, order, limit == null ? rows : Math.min(limit, rows), offset, grouping);
    }

    /** Every expression in it, and all that these are made of. */
    Stream<Term> terms() {
        return Stream.of(
                        items.stream().filter(Value.class::isInstance).map(item -> ((Value) item).term()),
                        sources.stream().flatMap(source -> source.on.stream()),
                        where.stream(),
                        order.stream().map(Ordering::term),
                        grouping.by.stream(),
                        grouping.having.stream())
                .flatMap(terms -> terms.flatMap(Term::all));
    }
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
