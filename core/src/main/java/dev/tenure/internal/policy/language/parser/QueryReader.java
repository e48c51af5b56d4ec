package dev.tenure.internal.policy.language.parser;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.Term;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import net.sf.jsqlparser.expression.Alias;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.NullValue;
import net.sf.jsqlparser.expression.operators.relational.ExpressionList;
import net.sf.jsqlparser.schema.Table;
import net.sf.jsqlparser.statement.select.AllColumns;
import net.sf.jsqlparser.statement.select.AllTableColumns;
import net.sf.jsqlparser.statement.select.FromItem;
import net.sf.jsqlparser.statement.select.Join;
import net.sf.jsqlparser.statement.select.OrderByElement;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.SelectItem;

/**
 * Turns JSqlParser's tree into a query. JSqlParser knows hundreds of clauses, and none may be ignored. So each part that is
 * understood is taken out of its node, and what is left must print as nothing more than the bare node.
 *
 * @param groups whether aggregates, GROUP BY and DISTINCT are understood
 */
record QueryReader(ParserInput input, boolean groups) {
    Query read() {
        input.find(groups ? Set.of() : Set.of("group", "having")).ifPresent(token -> {
            throw token.at().refuse(TermReader.NO_AGGREGATES);
        });
        if (!(input.parse() instanceof PlainSelect select) || select.getFromItem() == null) {
            throw unsupported();
        }
        List<Query.Item> items =
                select.getSelectItems().stream().map(this::item).toList();
        List<Query.Source> sources = new ArrayList<>(List.of(source(select.getFromItem(), Query.Join.LISTED, null)));
        orNone(select.getJoins()).forEach(join -> sources.add(join(join)));
        Query query = new Query(
                items,
                sources,
                select.getWhere() == null ? List.of() : term(select.getWhere()).conjuncts(),
                orNone(select.getOrderByElements()).stream().map(this::ordering).toList(),
                select.getLimit() == null ? null : count(select.getLimit().getRowCount()),
                select.getOffset() == null ? 0 : count(select.getOffset().getOffset()),
                groups ? grouping(select) : Query.Grouping.NONE);
        if (select.getLimit() != null && select.getLimit().toString().strip().matches("LIMIT \\d+")) {
            select.setLimit(null);
        }
        select.setOffset(null);
        select.setOrderByElements(null);
        select.setWhere(null);
        select.setJoins(null);
        select.setFromItem(new Table("t"));
        select.setSelectItems(List.of(new SelectItem<>(new NullValue())));
        if (!select.toString().equals("SELECT NULL FROM t")) {
            throw unsupported();
        }
        return query;
    }

    private Query.Grouping grouping(PlainSelect select) {
        boolean distinct = String.valueOf(select.getDistinct()).strip().equals("DISTINCT");
        if (distinct) {
            select.setDistinct(null);
        }
        List<Term> by = new ArrayList<>();
        if (select.getGroupBy() != null) {
            ExpressionList<?> listed = select.getGroupBy().getGroupByExpressionList();
            if (listed == null
                    || listed.isEmpty()
                    || !select.getGroupBy().toString().equals("GROUP BY " + listed)) {
                throw unsupported();
            }
            listed.forEach(expression -> by.add(term(expression)));
            select.setGroupByElement(null);
        }
        List<Term> having = select.getHaving() == null
                ? List.of()
                : term(select.getHaving()).conjuncts();
        select.setHaving(null);
        return new Query.Grouping(distinct, by, having);
    }

    private StatementException unsupported() {
        return input.find(Set.of(
                        groups ? "except" : "distinct",
                        "union",
                        "intersect",
                        "minus",
                        "into",
                        "for",
                        "fetch",
                        "top",
                        "window"))
                .map(token ->
                        token.at().refuse(token.text().toUpperCase(Locale.ROOT) + " is not supported. Remove it."))
                .orElseGet(
                        () -> input.start()
                                .refuse(
                                        groups
                                                ? "only SELECT [DISTINCT] with FROM, JOIN, WHERE, GROUP BY, HAVING, ORDER BY, LIMIT and OFFSET is supported. Name a table, and remove the rest."
                                                : "only SELECT ... FROM ... JOIN ... WHERE is supported, and for the archive ORDER BY and LIMIT. Remove the rest."));
    }

    private Query.Item item(SelectItem<?> item) {
        Position at = input.of(item, input.start());
        if (!(item.getExpression() instanceof AllColumns star)) {
            return new Query.Value(
                    new TermReader(input, groups).read(item.getExpression(), at), alias(item.getAlias(), at));
        }
        if (item.getAlias() != null || !orNone(star.getReplaceExpressions()).isEmpty()) {
            throw at.refuse("* takes only EXCEPT (...). Select a purged value after it, as in *, 'erased' AS email.");
        }
        return new Query.Star(
                at,
                star instanceof AllTableColumns some
                        ? new TermReader(input, groups).parts(some.getTable(), at)
                        : List.of(),
                orNone(star.getExceptColumns()).stream()
                        .map(column -> new TermReader(input, groups).name(column, input.of(column, at)))
                        .toList());
    }

    private Query.Source join(Join join) {
        Query.Source source = source(
                join.getFromItem(),
                join.isSimple() || join.isCross()
                        ? Query.Join.LISTED
                        : join.isLeft() ? Query.Join.LEFT : Query.Join.INNER,
                join);
        join.setFromItem(new Table("t"));
        join.setOnExpressions(List.of());
        join.setUsingColumns(List.of());
        if (!join.toString().matches("((NATURAL )?(INNER |LEFT (OUTER )?|CROSS )?JOIN )?t")) {
            throw input.of(join, source.at())
                    .refuse(
                            "only inner, left and natural joins are supported. Put the tables in another order, and use one of those.");
        }
        return source;
    }

    private Query.Source source(FromItem from, Query.Join kind, @Nullable Join join) {
        Position at = input.of(from, input.start());
        if (!(from instanceof Table table)) {
            throw at.refuse("a subquery, a function or parentheses are not supported in FROM. Name a table.");
        }
        Identifier alias = alias(table.getAlias(), at);
        table.setAlias(null);
        if (!table.toString().equals(table.getFullyQualifiedName())) {
            throw at.refuse("a table takes only an alias. Remove what follows it.");
        }
        return new Query.Source(
                new TermReader(input, groups).parts(table, at),
                alias,
                kind,
                join != null && join.isNatural(),
                join == null
                        ? List.of()
                        : orNone(join.getUsingColumns()).stream()
                                .map(column -> input.name(column.getFullyQualifiedName(), input.of(column, at)))
                                .toList(),
                join == null
                        ? List.of()
                        : join.getOnExpressions().stream()
                                .flatMap(on -> term(on).conjuncts().stream())
                                .toList());
    }

    private @Nullable Identifier alias(@Nullable Alias alias, Position at) {
        if (alias != null && !orNone(alias.getAliasColumns()).isEmpty()) {
            throw at.refuse("an alias cannot rename columns. Remove its list.");
        }
        return alias == null ? null : input.name(alias.getName(), at);
    }

    private Query.Ordering ordering(OrderByElement element) {
        Term term = term(element.getExpression());
        if (element.getWithFill() != null || element.isMysqlWithRollup()) {
            throw unsupported();
        }
        // The databases differ in where NULL goes unless they are told.
        boolean nullsLast = element.getNullOrdering() == null
                ? element.isAsc()
                : element.getNullOrdering() == OrderByElement.NullOrdering.NULLS_LAST;
        return new Query.Ordering(
                term, (element.isAsc() ? "asc" : "desc") + (nullsLast ? " nulls last" : " nulls first"));
    }

    private long count(@Nullable Expression expression) {
        if (expression == null
                || !(term(expression) instanceof Term.Numeral number)
                || !number.value().toString().matches("\\d{1,9}")) {
            throw input.of(expression, input.start())
                    .refuse("LIMIT and OFFSET take a number of rows. Write it like LIMIT 100.");
        }
        return number.value().longValue();
    }

    private Term term(Expression expression) {
        return new TermReader(input, groups).read(expression, input.start());
    }

    private static <T> List<T> orNone(@Nullable List<T> list) {
        return list == null ? List.of() : list;
    }
}
