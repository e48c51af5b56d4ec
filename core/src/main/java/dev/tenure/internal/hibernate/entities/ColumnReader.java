package dev.tenure.internal.hibernate.entities;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.LazySessionOptions;
import dev.tenure.internal.hibernate.mapping.Mappings;
import jakarta.annotation.Nullable;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.NClob;
import java.sql.SQLException;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.hibernate.Hibernate;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.sql.Template;

/**
 * Turns the archived text of a column, or a formula, into the Java value that Hibernate would load, by having the
 * database and Hibernate's own types read it.
 */
public record ColumnReader(Mappings mappings, SnapshotRows rows) {
    private static final String ALIAS = "tenure_row";
    private static final Pattern NO_ALIAS = Pattern.compile(
            "(?i)where|on|using|join|inner|left|right|full|cross|natural|group|order|having|union|except|intersect|limit|offset|fetch");

    /** Null if the row lacks what it is made from. */
    public @Nullable Object read(TableName table, RowValues row, SelectableMapping selectable) {
        return query(table, row, selectable)
                .map(query -> selectable.getJdbcMapping().convertToDomainValue(extract(query, table, row, selectable)))
                .orElse(null);
    }

    /** The same before any converter. */
    @Nullable
    Object stored(TableName table, RowValues row, SelectableMapping selectable) {
        return query(table, row, selectable)
                .map(query -> extract(query, table, row, selectable))
                .orElse(null);
    }

    /** In the database's text form. */
    @Nullable
    String text(TableName table, RowValues row, SelectableMapping selectable) {
        return !selectable.isFormula()
                ? row.get(name(selectable))
                : query(table, row, selectable)
                        .map(query -> query.list(result -> result.getString(1)).get(0))
                        .orElse(null);
    }

    private @Nullable Object extract(
            BoundRowsQuery query, TableName table, RowValues row, SelectableMapping selectable) {
        JdbcMapping mapping = selectable.getJdbcMapping();
        String text = selectable.isFormula() ? null : row.get(name(selectable));
        try (LazySessionOptions options = new LazySessionOptions(mappings.factory(), rows.sql())) {
            if (text != null
                    && rows.column(table, name(selectable)).orElseThrow().kind() == ValueKind.LARGE_OBJECT) {
                byte[] bytes = HexFormat.of().parseHex(text);
                Class<?> type = mapping.getJdbcJavaType().getJavaTypeClass();
                return type == Blob.class
                        ? Hibernate.getLobHelper().createBlob(bytes)
                        : Clob.class.isAssignableFrom(type)
                                ? clob(type, new String(bytes, UTF_8))
                                : mapping.getJdbcJavaType()
                                        .wrap(
                                                mapping.getJdbcType().isStringLike() ? new String(bytes, UTF_8) : bytes,
                                                options.get());
            }
            return query.list(result -> Optional.ofNullable(
                            detached(mapping.getJdbcValueExtractor().extract(result, 1, options.get()), mapping)))
                    .get(0)
                    .orElse(null);
        }
    }

    /** A driver's large object ends with its transaction. */
    private static @Nullable Object detached(@Nullable Object value, JdbcMapping mapping) throws SQLException {
        if (value instanceof Blob blob) {
            return Hibernate.getLobHelper().createBlob(blob.getBytes(1, Math.toIntExact(blob.length())));
        }
        return value instanceof Clob clob
                ? clob(
                        mapping.getJdbcJavaType().getJavaTypeClass(),
                        clob.getSubString(1, Math.toIntExact(clob.length())))
                : value;
    }

    private static Clob clob(Class<?> type, String text) {
        return type == NClob.class
                ? Hibernate.getLobHelper().createNClob(text)
                : Hibernate.getLobHelper().createClob(text);
    }

    private Optional<BoundRowsQuery> query(TableName table, RowValues row, SelectableMapping selectable) {
        if (selectable.isFormula()) {
            return query(table, row, selectable.getSelectionExpression().replace(Template.TEMPLATE, ALIAS));
        }
        String name = name(selectable);
        if (!row.byColumn().containsKey(name)) {
            return rows.column(table, name)
                    .filter(Column::generated)
                    .flatMap(column -> generation(table, column))
                    .flatMap(expression -> query(table, row, expression));
        }
        String read = selectable.getCustomReadExpression();
        return query(
                table,
                row,
                read == null ? ALIAS + "." + dialect().quote(name) : read.replace(Template.TEMPLATE, ALIAS));
    }

    /** A snapshot leaves out what the database computes. */
    private Optional<String> generation(TableName table, Column column) {
        return rows.sql()
                .first(
                        "select generation_expression from information_schema.columns where table_schema = ? and table_name = ? and column_name = ? and generation_expression is not null",
                        found -> "cast((" + found.getString(1) + ") as " + column.type() + ")",
                        table.schema(),
                        table.name(),
                        column.name());
    }

    /** A subquery reads the snapshot's rows too. Empty if the expression needs a column or a table that the snapshot lacks. */
    private Optional<BoundRowsQuery> query(TableName table, RowValues row, String expression) {
        List<SqlTokens.Token> tokens = SqlTokens.of(expression);
        Set<String> words = tokens.stream()
                .filter(SqlTokens.Token::isName)
                .map(dialect()::spell)
                .collect(Collectors.toSet());
        BoundRowsQuery query = rows.query().add("select ");
        int copied = 0;
        boolean nested = false;
        for (int i = 1; i < tokens.size(); i++) {
            SqlTokens.Token before = tokens.get(i - 1);
            nested |= before.is("select");
            int last = i + 2 < tokens.size() && tokens.get(i + 1).is(".") ? i + 2 : i;
            Optional<TableName> other =
                    nested && tokens.get(i).isName() && (before.is("from") || before.is("join") || before.is(","))
                            ? mappings.schema()
                                    .find(dialect()
                                            .spell(expression.substring(
                                                    tokens.get(i).start(),
                                                    tokens.get(last).end())))
                            : Optional.empty();
            if (other.isPresent()) {
                List<Column> columns = named(other.get(), words);
                List<RowValues> given = rows.of(other.get())
                        .filter(all -> all.stream().allMatch(its -> has(its, columns)))
                        .orElse(null);
                if (given == null) {
                    return Optional.empty();
                }
                SqlTokens.Token next = last + 1 < tokens.size() ? tokens.get(last + 1) : before;
                boolean aliased = next.isName()
                        && !next.equals(before)
                        && !NO_ALIAS.matcher(next.text()).matches();
                query.add(expression.substring(copied, tokens.get(i).start()))
                        .table(columns, given)
                        .add(aliased ? "" : " " + dialect().quote(other.get().name()));
                copied = tokens.get(last).end();
            }
        }
        List<Column> own = named(table, words);
        return Optional.of(query.add(expression.substring(copied) + " from ")
                        .table(own, List.of(row))
                        .add(" " + ALIAS))
                .filter(whole -> has(row, own));
    }

    private List<Column> named(TableName table, Set<String> words) {
        return rows.columns(table).stream()
                .filter(column -> words.contains(column.name()))
                .toList();
    }

    private static boolean has(RowValues row, List<Column> columns) {
        return columns.stream().map(Column::name).allMatch(row.byColumn()::containsKey);
    }

    private String name(SelectableMapping selectable) {
        return mappings.names().column(selectable.getSelectionExpression());
    }

    private Dialect dialect() {
        return mappings.names().dialect();
    }
}
