package dev.tenure.internal.policy.language.parser;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.SqlExpression;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.language.TimeAmount;
import jakarta.annotation.Nullable;
import java.math.BigDecimal;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import net.sf.jsqlparser.expression.AnalyticExpression;
import net.sf.jsqlparser.expression.BinaryExpression;
import net.sf.jsqlparser.expression.BooleanValue;
import net.sf.jsqlparser.expression.CaseExpression;
import net.sf.jsqlparser.expression.CastExpression;
import net.sf.jsqlparser.expression.DateTimeLiteralExpression;
import net.sf.jsqlparser.expression.DateUnitExpression;
import net.sf.jsqlparser.expression.DoubleValue;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.ExtractExpression;
import net.sf.jsqlparser.expression.Function;
import net.sf.jsqlparser.expression.IntervalExpression;
import net.sf.jsqlparser.expression.LongValue;
import net.sf.jsqlparser.expression.NotExpression;
import net.sf.jsqlparser.expression.NullValue;
import net.sf.jsqlparser.expression.SignedExpression;
import net.sf.jsqlparser.expression.StringValue;
import net.sf.jsqlparser.expression.TimeKeyExpression;
import net.sf.jsqlparser.expression.TrimFunction;
import net.sf.jsqlparser.expression.operators.relational.Between;
import net.sf.jsqlparser.expression.operators.relational.ExpressionList;
import net.sf.jsqlparser.expression.operators.relational.InExpression;
import net.sf.jsqlparser.expression.operators.relational.IsBooleanExpression;
import net.sf.jsqlparser.expression.operators.relational.IsNullExpression;
import net.sf.jsqlparser.expression.operators.relational.LikeExpression;
import net.sf.jsqlparser.expression.operators.relational.SupportsOldOracleJoinSyntax;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.schema.Table;

/** Turns JSqlParser's expressions into terms, and refuses every kind that it does not know. */
final class TermReader {
    static final String NO_AGGREGATES =
            "aggregates and GROUP BY are not supported, because Tenure works row by row. Select plain columns."
                    + " For a policy to count from the latest date of related rows, name the record's table in WITH (root = ...).";

    private static final Set<String> AGGREGATES = Set.of(
            "count",
            "sum",
            "avg",
            "min",
            "max",
            "string_agg",
            "array_agg",
            "listagg",
            "group_concat",
            "bool_and",
            "bool_or",
            "every",
            "stddev",
            "variance");
    private static final Set<String> OPERATORS = Set.of(
            "and",
            "or",
            "=",
            "<>",
            "<",
            "<=",
            ">",
            ">=",
            "+",
            "-",
            "*",
            "/",
            "%",
            "||",
            "is distinct from",
            "is not distinct from");
    private static final Set<String> TODAY = Set.of("current_date", "curdate");
    private static final Set<String> NOW = Set.of(
            "current_timestamp",
            "localtimestamp",
            "now",
            "sysdate",
            "systimestamp",
            "getdate",
            "getutcdate",
            "sysdatetime",
            "transaction_timestamp",
            "statement_timestamp",
            "clock_timestamp");

    private final ParserInput input;
    private final boolean aggregates;
    private int depth;

    TermReader(ParserInput input, boolean aggregates) {
        this.input = input;
        this.aggregates = aggregates;
    }

    Term read(Expression expression, Position outer) {
        Position at = input.of(expression, outer);
        // The lexer has counted the parentheses. This stops a long chain of operators, which nests without any.
        int level = expression instanceof ExpressionList<?> ? 0 : 1;
        depth += level;
        if (depth > 2 * Lexer.MAX_DEPTH + 10) {
            throw Lexer.tooDeep(at);
        }
        if (expression instanceof SupportsOldOracleJoinSyntax old
                && (old.getOldOracleJoinSyntax() != 0 || old.getOraclePriorPosition() != 0)) {
            throw unsupported(at);
        }
        Optional<Term> leaf = leaf(expression, at);
        Term term = leaf.isPresent() ? leaf.get() : compound(expression, at);
        depth -= level;
        return term;
    }

    private Optional<Term> leaf(Expression expression, Position at) {
        if (expression instanceof Column
                || expression instanceof TimeKeyExpression
                || expression instanceof DateUnitExpression) {
            String word = expression.toString().toLowerCase(Locale.ROOT).replaceAll("[ ()]", "");
            return Optional.of(
                    TODAY.contains(word) || NOW.contains(word)
                            ? new Term.Now(at, TODAY.contains(word))
                            : expression instanceof Column column
                                    ? name(column, at)
                                    : new Term.Name(at, List.of(input.name(word, at))));
        }
        if (expression instanceof StringValue) {
            return Optional.of(input.text(expression.toString(), at));
        }
        if (expression instanceof LongValue || expression instanceof DoubleValue) {
            if (!expression.toString().matches("\\d{0,40}\\.?\\d{0,40}([eE][+-]?\\d{1,2})?")) {
                throw at.refuse("this number is too long. Use at most 40 digits.");
            }
            return Optional.of(new Term.Numeral(at, new BigDecimal(expression.toString())));
        }
        if (expression instanceof BooleanValue || expression instanceof NullValue) {
            return Optional.of(new Term.Constant(at, expression.toString().toLowerCase(Locale.ROOT)));
        }
        if (expression instanceof DateTimeLiteralExpression literal) {
            return Optional.of(
                    cast(input.text(literal.getValue(), at), literal.getType().name(), at));
        }
        return expression instanceof IntervalExpression interval
                ? Optional.of(interval(interval, at))
                : Optional.empty();
    }

    private Term compound(Expression expression, Position at) {
        if (expression instanceof ExpressionList<?> list && list.size() == 1) {
            return read(list.get(0), at);
        } else if (expression instanceof LikeExpression like
                && like.getLikeKeyWord().name().matches("I?LIKE")
                && !like.isUseBinary()) {
            return negated(
                    like.isNot(),
                    call(
                            at,
                            like.getLikeKeyWord().name(),
                            like.getLeftExpression(),
                            like.getRightExpression(),
                            like.getEscape()));
        } else if (expression instanceof BinaryExpression binary && OPERATORS.contains(operator(binary))) {
            return binary(binary, at);
        } else if (expression instanceof NotExpression not) {
            return call(at, "not", not.getExpression());
        } else if (expression instanceof SignedExpression signed && signed.getSign() != '~') {
            Term operand = read(signed.getExpression(), at);
            return signed.getSign() == '+'
                    ? operand
                    : operand instanceof Term.Numeral number
                            ? new Term.Numeral(at, number.value().negate())
                            : new Term.Call(at, "*", List.of(new Term.Numeral(at, BigDecimal.ONE.negate()), operand));
        } else if (expression instanceof IsNullExpression test) {
            return call(at, test.isNot() || test.isUseNotNull() ? "is not null" : "is null", test.getLeftExpression());
        } else if (expression instanceof IsBooleanExpression test) {
            return call(at, (test.isNot() ? "is not " : "is ") + test.isTrue(), test.getLeftExpression());
        } else if (expression instanceof Between range && !range.isUsingSymmetric()) {
            return negated(
                    range.isNot(),
                    call(
                            at,
                            "between",
                            range.getLeftExpression(),
                            range.getBetweenExpressionStart(),
                            range.getBetweenExpressionEnd()));
        } else if (expression instanceof InExpression in
                && in.getRightExpression() instanceof ExpressionList<?> list
                && !list.isEmpty()) {
            return negated(
                    in.isNot(),
                    call(
                            at,
                            "in",
                            Stream.concat(Stream.of(in.getLeftExpression()), list.stream())
                                    .toArray(Expression[]::new)));
        } else if (expression instanceof CastExpression cast
                && cast.getFormat() == null
                && cast.getColDataType() != null) {
            return cast(
                    read(cast.getLeftExpression(), at), cast.getColDataType().toString(), at);
        } else if (expression instanceof ExtractExpression extract) {
            Term field = extract.getName().startsWith("'")
                    ? input.text(extract.getName(), at)
                    : new Term.Text(at, extract.getName());
            return new Term.Call(at, "date_part", List.of(field, read(extract.getExpression(), at)));
        } else if (expression instanceof TrimFunction trim
                && trim.getTrimSpecification() == null
                && trim.getFromExpression() == null) {
            return call(at, "trim", trim.getExpression());
        } else if (expression instanceof CaseExpression choice) {
            return choice(choice, at);
        } else if (expression instanceof Function function) {
            return function(function, at);
        }
        throw expression instanceof AnalyticExpression && !aggregates ? at.refuse(NO_AGGREGATES) : unsupported(at);
    }

    private static String operator(BinaryExpression binary) {
        return binary.getStringExpression().strip().toLowerCase(Locale.ROOT).replace("!=", "<>");
    }

    private Term binary(BinaryExpression binary, Position at) {
        String operator = operator(binary);
        Deque<Expression> operands = new ArrayDeque<>(List.of(binary.getRightExpression()));
        Expression left = binary.getLeftExpression();
        while (operator.matches("and|or")
                && left instanceof BinaryExpression more
                && operator(more).equals(operator)) {
            operands.push(more.getRightExpression());
            left = more.getLeftExpression();
        }
        operands.push(left);
        return call(input.of(left, at), operator, operands.toArray(Expression[]::new));
    }

    /** Each condition and its result in turn, then the result for no match. */
    private Term choice(CaseExpression choice, Position at) {
        if (choice.getSwitchExpression() != null) {
            throw at.refuse("this form of CASE is not supported. Write CASE WHEN a = 1 THEN ... END.");
        }
        return call(
                at,
                "case",
                Stream.concat(
                                choice.getWhenClauses().stream()
                                        .flatMap(when -> Stream.of(when.getWhenExpression(), when.getThenExpression())),
                                Stream.of(Objects.requireNonNullElse(choice.getElseExpression(), new NullValue())))
                        .toArray(Expression[]::new));
    }

    private Term function(Function function, Position at) {
        String name = String.valueOf(function.getName()).toLowerCase(Locale.ROOT);
        if (AGGREGATES.contains(name)) {
            return aggregate(function, name, at);
        }
        Expression[] arguments = function.getParameters() == null
                ? new Expression[0]
                : function.getParameters().toArray(new Expression[0]);
        Term.Call call = call(at, name, arguments);
        if (!name.matches("\\w+") || name.matches("and|or|not|in|between|i?like|case") || !isBare(function, name)) {
            throw unsupported(at);
        }
        return arguments.length == 0 && (TODAY.contains(name) || NOW.contains(name))
                ? new Term.Now(at, TODAY.contains(name))
                : call;
    }

    /** Takes the arguments out. Some clauses print only beside an argument, and others only without one. */
    private static boolean isBare(Function function, String name) {
        function.setParameters(new ExpressionList<>(new NullValue()));
        boolean bare = function.toString().equalsIgnoreCase(name + "(NULL)");
        function.setParameters((ExpressionList<?>) null);
        return bare && function.toString().equalsIgnoreCase(name + "()");
    }

    private Term aggregate(Function function, String name, Position at) {
        if (!aggregates) {
            throw at.refuse(NO_AGGREGATES);
        }
        if (function.toString().equalsIgnoreCase("count(*)")) {
            return call(at, name);
        }
        ExpressionList<?> given = function.getParameters();
        boolean distinct = function.isDistinct();
        function.setDistinct(false);
        if (!name.matches(SqlExpression.AGGREGATES) || given == null || given.size() != 1 || !isBare(function, name)) {
            throw at.refuse(
                    "this aggregate is not supported. Use count(*), or count, sum, min, max or avg of one value.");
        }
        return call(at, distinct ? name + " distinct" : name, given.get(0));
    }

    private Term interval(IntervalExpression interval, Position at) {
        String parameter = interval.getParameter();
        if (parameter == null) {
            throw at.refuse("an interval must be a literal. Write it like INTERVAL '5 years'.");
        }
        String unit = interval.getIntervalQualifier() != null
                ? interval.getIntervalQualifier().toString()
                : Objects.toString(interval.getIntervalType(), "");
        return new Term.Interval(
                at,
                TimeAmount.parse(
                        (parameter.startsWith("'") ? input.text(parameter, at).value() : parameter) + " " + unit, at));
    }

    private static Term cast(Term value, String type, Position at) {
        String lower = type.toLowerCase(Locale.ROOT);
        if (lower.equals("interval") && value instanceof Term.Text text) {
            return new Term.Interval(at, TimeAmount.parse(text.value(), at));
        }
        if (!lower.matches("date|timestamp|timestamptz|timestamp with time zone")) {
            throw at.refuse(
                    "only casts to DATE, TIMESTAMP and INTERVAL are supported. Compare the column with a literal of its own type.");
        }
        return value instanceof Term.Now && lower.equals("date")
                ? new Term.Now(at, true)
                : new Term.Call(at, "as " + lower.replace("tz", " with time zone"), List.of(value));
    }

    Term.Name name(Column column, Position at) {
        if (!column.toString().equals(column.getFullyQualifiedName())) {
            throw unsupported(at);
        }
        List<Identifier> parts = new ArrayList<>(column.getTable() == null ? List.of() : parts(column.getTable(), at));
        parts.add(input.name(column.getColumnName(), at));
        return new Term.Name(at, parts);
    }

    /** The schema, if one was written, and the table. */
    List<Identifier> parts(Table table, Position at) {
        List<Identifier> parts = new ArrayList<>();
        table.getNameParts().forEach(part -> parts.add(0, input.name(part, at)));
        if (parts.isEmpty() || parts.size() > 2) {
            throw at.refuse("this is no table's name. Write it as table or schema.table.");
        }
        return parts;
    }

    private Term.Call call(Position at, String name, @Nullable Expression... arguments) {
        List<Term> terms = new ArrayList<>();
        for (Expression argument : arguments) {
            if (argument != null) {
                terms.add(read(argument, at));
            }
        }
        if (terms.isEmpty() && name.equals("trim")) {
            throw unsupported(at);
        }
        return new Term.Call(at, name.toLowerCase(Locale.ROOT), terms);
    }

    private static Term negated(boolean not, Term term) {
        return not ? new Term.Call(term.at(), "not", List.of(term)) : term;
    }

    private static StatementException unsupported(Position at) {
        return at.refuse(
                "this expression is not supported. Use columns, literals, comparisons and simple functions, with no subquery.");
    }
}
