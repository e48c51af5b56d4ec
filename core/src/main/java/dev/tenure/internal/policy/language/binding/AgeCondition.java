package dev.tenure.internal.policy.language.binding;

import dev.tenure.StatementException;
import dev.tenure.TenureException;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.TimeAmount;
import dev.tenure.internal.policy.schedule.TimeSpan;
import jakarta.annotation.Nullable;
import java.math.BigDecimal;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiPredicate;

/**
 * The part of a policy's WHERE clause that compares the age of a column with a length of time. It gives the policy its
 * anchor and its period.
 *
 * @param orElse the second column of a COALESCE
 * @param older whether rows meet it once they are that old, and not until then
 * @param period how long after the anchor the answer changes, as ISO-8601
 * @param orNull whether it also names the rows with no anchor
 * @param extended whether "at most" made the period one unit longer than was written
 * @param coarse whether it says "more than" of whole units above a day
 */
record AgeCondition(
        Term.Name anchor,
        @Nullable Term.Name orElse,
        boolean older,
        String period,
        boolean orNull,
        boolean extended,
        boolean coarse) {
    private static final TimeAmount DAY = TimeAmount.of(ChronoUnit.DAYS, 1);
    private static final Map<String, String> OPPOSITES = Map.of("<", ">=", "<=", ">", ">", "<=", ">=", "<");

    /** Whether a condition depends on the current time. */
    static boolean isIn(Term condition) {
        return condition
                .all()
                .anyMatch(term -> term instanceof Term.Now || (term instanceof Term.Call call && call.is("age", 1)));
    }

    static AgeCondition of(Term condition, BiPredicate<Term.Name, Term.Name> sameColumn) {
        List<Term.Call> choices = condition
                .all()
                .filter(term -> term instanceof Term.Call call && call.name().equals("coalesce"))
                .map(Term.Call.class::cast)
                .toList();
        if (choices.isEmpty()) {
            return ofColumn(condition, sameColumn);
        }
        Term.Call choice = choices.get(0);
        if (choices.size() > 1
                || !choice.is("coalesce", 2)
                || !(choice.argument(0) instanceof Term.Name first)
                || !(choice.argument(1) instanceof Term.Name second)) {
            throw choice.at()
                    .refuse(
                            "an age takes one COALESCE of two columns: the anchor, and the one that counts while that is NULL.");
        }
        AgeCondition age = compared(replacing(condition, choice, first), false);
        if (!age.anchor.equals(first)) {
            throw unknown(choice.at());
        }
        return new AgeCondition(first, second, age.older, age.period, false, age.extended, age.coarse);
    }

    /** The anchor, and the one that counts while it is NULL. */
    List<Term.Name> anchors() {
        return orElse == null ? List.of(anchor) : List.of(anchor, orElse);
    }

    /** The one in whose table the record's root is, unless another is chosen: rows that lack the first anchor have the second. */
    Term.Name last() {
        return Objects.requireNonNullElse(orElse, anchor);
    }

    private static Term replacing(Term term, Term part, Term with) {
        return term.equals(part)
                ? with
                : term instanceof Term.Call call
                        ? new Term.Call(
                                call.at(),
                                call.name(),
                                call.arguments().stream()
                                        .map(argument -> replacing(argument, part, with))
                                        .toList())
                        : term;
    }

    private static AgeCondition ofColumn(Term condition, BiPredicate<Term.Name, Term.Name> sameColumn) {
        if (condition instanceof Term.Call either && either.is("or", 2)) {
            for (int i = 0; i < 2; i++) {
                if (either.argument(i) instanceof Term.Call test
                        && test.is("is null", 1)
                        && test.argument(0) instanceof Term.Name name) {
                    AgeCondition age = compared(either.argument(1 - i), false);
                    if (sameColumn.test(name, age.anchor)) {
                        return new AgeCondition(
                                age.anchor, null, age.older, age.period, true, age.extended, age.coarse);
                    }
                }
            }
        }
        return compared(condition, false);
    }

    private static AgeCondition compared(Term condition, boolean negated) {
        Position at = condition.at();
        if (condition instanceof Term.Call not && not.is("not", 1)) {
            return compared(not.argument(0), !negated);
        }
        if (!(condition instanceof Term.Call call) || !OPPOSITES.containsKey(call.name())) {
            throw unknown(at);
        }
        String operator = negated ? Objects.requireNonNull(OPPOSITES.get(call.name())) : call.name();
        Sum difference = sum(call.argument(0)).plus(sum(call.argument(1)).times(-1, at), at);
        if (difference.anchor == null) {
            throw at.refuse(
                    "this compares the current time with no column, so there is no anchor to count from. Compare it with a date column.");
        }
        if (Math.abs(difference.now) != 1 || difference.now != -difference.anchors) {
            throw unknown(at);
        }
        // From here on it reads: now - anchor, compared with a length.
        boolean older = operator.startsWith(">") == (difference.now == 1);
        TimeAmount length = difference
                .length(at)
                .times(BigDecimal.valueOf(-difference.now), at)
                .carried();
        if (length.anyNegative()) {
            throw at.refuse(
                    "this falls before the anchor, and a policy counts forward from it. Check the signs and the order of the dates, and write one interval.");
        }
        boolean extended = !older && operator.endsWith("=");
        List<ChronoUnit> units = length.units();
        TimeAmount unit = difference.unit != null
                ? difference.unit
                : units.isEmpty() ? DAY : TimeAmount.of(units.get(units.size() - 1), 1);
        String period = (extended ? length.plus(unit, at) : length).iso();
        try {
            TimeSpan.parse(period);
        } catch (TenureException e) {
            throw at.refuse("this is above 10,000 years. Give a shorter period.");
        }
        return new AgeCondition(
                difference.anchor,
                null,
                older,
                period,
                false,
                extended,
                older
                        && !operator.endsWith("=")
                        && difference.unit != null
                        && !unit.equals(DAY)
                        && unit.units().get(0).isDateBased());
    }

    /**
     * So many times the current time, and the anchor, plus a length, plus a bare number.
     *
     * @param unit what a bare number counts, where a function has said so
     */
    private record Sum(
            int now,
            int anchors,
            @Nullable Term.Name anchor,
            TimeAmount amount,
            BigDecimal number,
            @Nullable TimeAmount unit) {
        static Sum of(TimeAmount amount, BigDecimal number) {
            return new Sum(0, 0, null, amount, number, null);
        }

        Sum plus(Sum other, Position at) {
            if ((anchor != null && other.anchor != null) || (unit != null && other.unit != null)) {
                throw unknown(at);
            }
            return new Sum(
                    now + other.now,
                    anchors + other.anchors,
                    anchor != null ? anchor : other.anchor,
                    amount.plus(other.amount, at),
                    number.add(other.number),
                    unit != null ? unit : other.unit);
        }

        Sum times(int sign, Position at) {
            BigDecimal factor = BigDecimal.valueOf(sign);
            return new Sum(now * sign, anchors * sign, anchor, amount.times(factor, at), number.multiply(factor), unit);
        }

        /** A number that is added to a date counts days. */
        TimeAmount length(Position at) {
            return number.signum() == 0
                    ? amount
                    : amount.plus(Objects.requireNonNullElse(unit, DAY).times(number, at), at);
        }

        Sum countedIn(TimeAmount counted, Position at) {
            if (unit != null) {
                throw unknown(at);
            }
            return new Sum(now, anchors, anchor, length(at), BigDecimal.ZERO, counted);
        }
    }

    private static Sum sum(Term term) {
        if (term instanceof Term.Now) {
            return new Sum(1, 0, null, TimeAmount.NONE, BigDecimal.ZERO, null);
        } else if (term instanceof Term.Name name) {
            return new Sum(0, 1, name, TimeAmount.NONE, BigDecimal.ZERO, null);
        } else if (term instanceof Term.Numeral number) {
            return Sum.of(TimeAmount.NONE, number.value());
        } else if (term instanceof Term.Interval interval) {
            return Sum.of(interval.amount(), BigDecimal.ZERO);
        } else if (term instanceof Term.Text text) {
            return Sum.of(TimeAmount.parse(text.value(), text.at()), BigDecimal.ZERO);
        } else if (term instanceof Term.Call call) {
            return sumOfCall(call, call.at());
        }
        throw unknown(term.at());
    }

    private static Sum sumOfCall(Term.Call call, Position at) {
        int last = call.arguments().size() - 1;
        return switch (call.name() + "/" + call.arguments().size()) {
            case "+/2", "date_add/2" -> sum(call.argument(0)).plus(sum(call.argument(1)), at);
            case "-/2", "age/2", "date_sub/2" -> between(call.argument(1), call.argument(0));
            case "*/2" -> product(sum(call.argument(0)), sum(call.argument(1)), at);
            case "as date/1", "date/1", "as timestamp/1", "as timestamp with time zone/1" -> sum(call.argument(0));
            case "age/1" -> between(call.argument(0), new Term.Now(at, true));
            case "datediff/2" -> between(call.argument(1), call.argument(0)).countedIn(DAY, at);
            case "months_between/2" ->
                between(call.argument(1), call.argument(0)).countedIn(TimeAmount.of(ChronoUnit.MONTHS, 1), at);
            case "datediff/3", "timestampdiff/3" ->
                between(call.argument(1), today(call.argument(last))).countedIn(unit(call.argument(0)), at);
            case "dateadd/3", "timestampadd/3" ->
                sum(call.argument(last))
                        .plus(product(Sum.of(unit(call.argument(0)), BigDecimal.ZERO), sum(call.argument(1)), at), at);
            case "add_months/2" ->
                sum(call.argument(0))
                        .plus(
                                product(
                                        Sum.of(TimeAmount.of(ChronoUnit.MONTHS, 1), BigDecimal.ZERO),
                                        sum(call.argument(1)),
                                        at),
                                at);
            case "date_part/2" -> field(call, at);
            default -> throw unknown(at);
        };
    }

    /** Only the largest field of an interval holds all of it: days for a difference of dates, and years for age(). */
    private static Sum field(Term.Call call, Position at) {
        TimeAmount unit = unit(call.argument(0));
        String whole =
                call.argument(0) instanceof Term.Text text && text.value().equalsIgnoreCase("epoch")
                        ? "age|-"
                        : unit.equals(DAY) ? "-" : unit.equals(TimeAmount.of(ChronoUnit.YEARS, 1)) ? "age" : "";
        if (!(call.argument(1) instanceof Term.Call of) || !of.name().matches(whole)) {
            throw at.refuse(
                    "this takes one field of a date or an interval, which is not the whole age. Write it like c < now() - INTERVAL '18 months'.");
        }
        return sum(of).countedIn(unit, at);
    }

    /** The papers write the end of DATEDIFF as a part of the current date, and mean that date. */
    private static Term today(Term end) {
        return end instanceof Term.Call part && part.is("date_part", 2) && part.argument(1) instanceof Term.Now now
                ? now
                : end;
    }

    private static Sum between(Term start, Term end) {
        return sum(end).plus(sum(start).times(-1, start.at()), end.at());
    }

    private static Sum product(Sum a, Sum b, Position at) {
        Sum factor = a.amount.units().isEmpty() ? a : b;
        Sum other = a.amount.units().isEmpty() ? b : a;
        if (a.now != 0
                || b.now != 0
                || a.anchor != null
                || b.anchor != null
                || a.unit != null
                || b.unit != null
                || !factor.amount.units().isEmpty()) {
            throw unknown(at);
        }
        return Sum.of(other.amount.times(factor.number, at), other.number.multiply(factor.number));
    }

    private static TimeAmount unit(Term term) {
        String name = term instanceof Term.Text text
                ? text.value()
                : term instanceof Term.Name word ? word.last().text() : "";
        // To DATEDIFF and DATEADD these are the day of the year and the day of the week.
        return TimeAmount.unit(name.matches("(?i)[yw]") ? "" : name, term.at());
    }

    private static StatementException unknown(Position at) {
        return at.refuse(
                "this depends on the current time, but is not the age of one column. Write it like c < now() - INTERVAL '5 years',"
                        + " and join other conditions to it with AND. For a second age, create a second policy.");
    }
}
