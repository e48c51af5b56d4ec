package dev.tenure.internal.policy.language;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Prints a parsed expression as SQL that both PostgreSQL and H2 accept. It is built only from known words and escaped
 * literals, never from the user's text.
 *
 * @param pieces the SQL around the names: one piece more than there are names
 */
public record SqlExpression(List<String> pieces, List<Term.Name> names) {
    /** Only the reader of a plain SELECT lets these through. */
    public static final String AGGREGATES = "(count|sum|min|max|avg)( distinct)?";

    /** Functions that depend on their arguments alone, and touch nothing. */
    private static final List<String> FUNCTIONS = List.of(
            "abs",
            "ceil",
            "ceiling",
            "char_length",
            "coalesce",
            "concat",
            "floor",
            "greatest",
            "least",
            "left",
            "length",
            "lower",
            "ltrim",
            "nullif",
            "replace",
            "right",
            "round",
            "rtrim",
            "substr",
            "substring",
            "trim",
            "upper");

    /** Prints a term. The function gives the SQL for the current time. */
    public static SqlExpression of(Term term, Function<Term.Now, String> now) {
        Printer printer = new Printer(now);
        printer.term(term);
        printer.pieces.add(printer.open.toString());
        return new SqlExpression(List.copyOf(printer.pieces), List.copyOf(printer.names));
    }

    public String with(Function<Term.Name, String> column) {
        StringBuilder sql = new StringBuilder(pieces.get(0));
        for (int i = 0; i < names.size(); i++) {
            sql.append(column.apply(names.get(i))).append(pieces.get(i + 1));
        }
        return sql.toString();
    }

    /** What a backslash means in a plain literal depends on a setting of PostgreSQL, so it never stands in one. */
    public static String literal(String text) {
        String quoted = "'" + text.replace("'", "''") + "'";
        return text.indexOf('\\') < 0 ? quoted : "U&" + quoted.replace("\\", "\\005C");
    }

    private static final class Printer {
        private final Function<Term.Now, String> now;
        private final List<String> pieces = new ArrayList<>();
        private final List<Term.Name> names = new ArrayList<>();
        private final StringBuilder open = new StringBuilder();

        Printer(Function<Term.Now, String> now) {
            this.now = now;
        }

        void term(Term term) {
            if (term instanceof Term.Name name) {
                pieces.add(open.toString());
                open.setLength(0);
                names.add(name);
            } else if (term instanceof Term.Text text) {
                open.append(literal(text.value()));
            } else if (term instanceof Term.Numeral number) {
                open.append(number.value().toPlainString());
            } else if (term instanceof Term.Constant constant) {
                open.append(constant.word());
            } else if (term instanceof Term.Now time) {
                open.append(now.apply(time));
            } else if (term instanceof Term.Call call) {
                call(call);
            } else {
                throw term.at()
                        .refuse(
                                "an interval can only be added to a date, or taken from one. Write it like a < b + INTERVAL '18 years'.");
            }
        }

        private void call(Term.Call call) {
            List<Term> all = call.arguments();
            String name = call.name();
            if (name.matches("and|or")) {
                each(all, " " + name + " ", term -> operand(term, "and|or"));
            } else if (name.matches("[-+]") && call.argument(1) instanceof Term.Interval interval) {
                operand(call.argument(0));
                TimeAmount amount = interval.amount();
                amount.units()
                        .forEach(unit -> open.append(" " + name + " interval '" + amount.count(unit) + "' "
                                + unit.name().toLowerCase(Locale.ROOT).replaceFirst("s$", "")));
            } else if (name.matches("[/%]")
                    && !(call.argument(1) instanceof Term.Numeral number
                            && number.value().signum() != 0)) {
                // One row with a zero would make every write of it fail.
                throw call.argument(1)
                        .at()
                        .refuse("a divisor must be a number other than 0. Multiply the other side instead.");
            } else if (name.matches("\\W+|is (not )?distinct from")) {
                each(all, " " + name + " ", this::operand);
            } else if (name.startsWith("is ")) {
                pattern(all, "", " " + name);
            } else if (name.matches(AGGREGATES)) {
                open.append(
                        name.endsWith(" distinct")
                                ? name.replace(" ", "(") + " "
                                : name + (all.isEmpty() ? "(*" : "("));
                each(all, ", ", this::term);
                open.append(")");
            } else if (name.startsWith("as ")) {
                pattern(all, "cast(", " " + name + ")");
            } else if (call.is("date_part", 2)
                    && call.argument(0) instanceof Term.Text field
                    && field.value().matches("(?i)year|quarter|month|day|hour|minute")) {
                pattern(all.subList(1, 2), "extract(" + field.value().toLowerCase(Locale.ROOT) + " from ", ")");
            } else {
                keyword(call, all);
            }
        }

        private void keyword(Term.Call call, List<Term> all) {
            switch (call.name()) {
                case "not" -> pattern(all, "not ", "");
                case "between" -> pattern(all, "", " between ", " and ", "");
                case "like", "ilike" ->
                    pattern(all, "", " " + call.name() + " ", all.size() == 3 ? " escape " : "", "");
                case "in" -> {
                    operand(all.get(0));
                    list(" in", all.subList(1, all.size()));
                }
                case "case" -> {
                    open.append("case");
                    for (int i = 0; i < all.size() - 1; i += 2) {
                        pattern(all.subList(i, i + 2), " when ", " then ", "");
                    }
                    pattern(all.subList(all.size() - 1, all.size()), " else ", " end");
                }
                case "date_part" ->
                    throw call.at()
                            .refuse(
                                    "this field of a date is not supported. Extract year, quarter, month, day, hour or minute.");
                default -> {
                    if (!FUNCTIONS.contains(call.name())) {
                        throw call.at()
                                .refuse("the function " + new Identifier(call.name(), false, call.at())
                                        + " is not supported here. Use EXTRACT, an INTERVAL, or one of "
                                        + String.join(", ", FUNCTIONS) + ".");
                    }
                    list(call.name(), all);
                }
            }
        }

        private void list(String before, List<Term> terms) {
            open.append(before).append(before.startsWith(" ") ? " (" : "(");
            each(terms, ", ", this::term);
            open.append(")");
        }

        private void pattern(List<Term> terms, String... around) {
            open.append(around[0]);
            for (int i = 0; i < terms.size(); i++) {
                operand(terms.get(i));
                open.append(around[i + 1]);
            }
        }

        private void each(List<Term> terms, String separator, Consumer<Term> print) {
            for (int i = 0; i < terms.size(); i++) {
                open.append(i == 0 ? "" : separator);
                print.accept(terms.get(i));
            }
        }

        private void operand(Term term) {
            operand(term, "\\W+|is .*|and|or|not|between|i?like|in");
        }

        private void operand(Term term, String looser) {
            boolean wrap = term instanceof Term.Call call && call.name().matches(looser);
            open.append(wrap ? "(" : "");
            term(term);
            open.append(wrap ? ")" : "");
        }
    }
}
