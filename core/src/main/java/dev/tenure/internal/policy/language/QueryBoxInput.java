package dev.tenure.internal.policy.language;

/**
 * A query that someone typed in to read data. It is not an {@link Instruction}, so that no script can hold a plain
 * SELECT.
 */
public record QueryBoxInput(Position at, boolean archive, Query query) {
    public static final int MAX_LENGTH = 20_000;

    /** Refuses the work on a single value that no timeout could stop. */
    public QueryBoxInput {
        query.terms()
                .filter(Term.Call.class::isInstance)
                .map(Term.Call.class::cast)
                .forEach(QueryBoxInput::check);
    }

    private static void check(Term.Call call) {
        if (call.name().equals("replace")) {
            throw call.at()
                    .refuse("replace can make a text of any size, so a query cannot use it. Use LIKE or substring.");
        }
        // H2 backtracks at each wildcard, and does not look at the time meanwhile.
        if (call.name().matches("i?like")
                && !(call.argument(1) instanceof Term.Text pattern
                        && pattern.value().matches("[^%]*+(%[^%]*+){0,2}%?"))) {
            throw call.argument(1)
                    .at()
                    .refuse(
                            "a pattern must be a literal with at most two % before its end, such as '%a%b%'. Join several with AND.");
        }
    }
}
