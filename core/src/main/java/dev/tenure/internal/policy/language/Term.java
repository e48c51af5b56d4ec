package dev.tenure.internal.policy.language;

import java.math.BigDecimal;
import java.util.List;
import java.util.stream.Stream;

/** A parsed expression. It can hold only what the language supports, so nothing else can reach the database. */
public sealed interface Term {
    Position at();

    /** A column, with the table and schema before it if they were written. */
    record Name(Position at, List<Identifier> parts) implements Term {
        public Identifier last() {
            return parts.get(parts.size() - 1);
        }
    }

    record Text(Position at, String value) implements Term {}

    record Numeral(Position at, BigDecimal value) implements Term {}

    /** TRUE, FALSE or NULL, in lower case. */
    record Constant(Position at, String word) implements Term {}

    record Now(Position at, boolean dateOnly) implements Term {}

    record Interval(Position at, TimeAmount amount) implements Term {}

    /** A function or an operator, by its name in lower case. AND and OR take any number of arguments. */
    record Call(Position at, String name, List<Term> arguments) implements Term {
        public Term argument(int index) {
            return arguments.get(index);
        }

        public boolean is(String function, int count) {
            return name.equals(function) && arguments.size() == count;
        }
    }

    /** Itself and all that it is made of. */
    default Stream<Term> all() {
        return this instanceof Call call
                ? Stream.concat(Stream.of(this), call.arguments.stream().flatMap(Term::all))
                : Stream.of(this);
    }

    /** The conditions that AND joins. */
    default List<Term> conjuncts() {
        return this instanceof Call call && call.name.equals("and")
                ? call.arguments.stream()
                        .flatMap(term -> term.conjuncts().stream())
                        .toList()
                : List.of(this);
    }
}
