package dev.tenure.internal.policy.language;

import java.util.Collection;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A name in a statement, as it was written and with its position.
 *
 * @param exact whether its letter case counts
 */
public record Identifier(String text, boolean exact, Position at) {
    private static final int SHOWN = 80;

    /**
     * Those of the candidates that it names. The database's own reading of the name wins; without double quotes, any other
     * letter case will do.
     */
    public <T> List<T> pick(Collection<T> candidates, Function<T, String> name, UnaryOperator<String> fold) {
        String stored = exact ? text : fold.apply(text);
        List<T> same =
                candidates.stream().filter(c -> name.apply(c).equals(stored)).toList();
        return !same.isEmpty() || exact
                ? same
                : candidates.stream()
                        .filter(c -> name.apply(c).equalsIgnoreCase(text))
                        .toList();
    }

    /** Short enough for an error. */
    public String brief() {
        return text.length() > SHOWN ? text.substring(0, SHOWN) + "..." : text;
    }

    @Override
    public String toString() {
        return "\"" + brief() + "\"";
    }
}
