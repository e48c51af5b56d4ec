package dev.tenure.internal.database.postgres.server;

import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ValueKind;
import jakarta.annotation.Nullable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Turns PostgreSQL's column values into text and back. Instants are written in UTC, and bytes in hexadecimal. */
public final class PostgresValues implements ValueCodec {
    /** The settings that change how some type is read from text. Every style of interval is read rightly in this one. */
    private static final PostgresSettings INPUT = new PostgresSettings(
            Map.of("intervalstyle", "sql_standard", "lc_monetary", "C", "array_nulls", "on", "xmloption", "content"));

    /** Those that change how some type is written, also inside an array, a range or a composite. The driver fixes DateStyle. */
    static final PostgresSettings OUTPUT = INPUT.with("intervalstyle", "postgres")
            .with("extra_float_digits", "3")
            .with("bytea_output", "hex")
            .with("timezone", "UTC")
            .with("quote_all_identifiers", "off");

    /** Types that no setting affects. Any other may, since a user's type can hold anything. */
    private static final Set<String> STEADY = Set.of(
            "boolean",
            "numeric",
            "bpchar",
            "time with time zone",
            "time without time zone",
            "inet",
            "cidr",
            "macaddr",
            "macaddr8",
            "bit varying",
            "bit",
            "\"bit\"",
            "tsvector");

    @Override
    public void reading(Sql sql, List<Column> columns, List<Column> compared, Runnable work) {
        // A regclass and its like are spelled by the search path, but an extension's operators are found through it.
        if (!needSettings(columns)) {
            work.run();
            return;
        }
        fix(
                sql,
                true,
                compared.stream().anyMatch(column -> column.castType().contains("."))
                        ? OUTPUT
                        : OUTPUT.with("search_path", "pg_catalog"),
                work);
    }

    @Override
    public void testing(Sql sql, List<Column> columns, List<Column> key, ZoneId zone, Runnable work) {
        if (needSettings(key)) {
            OUTPUT.during(sql, work);
            return;
        }
        Map<String, String> values =
                new HashMap<>(OUTPUT.with("timezone", name(zone)).values());
        // An amount in a condition is meant in the database's own currency.
        values.remove("lc_monetary");
        fix(
                sql,
                needSettings(columns) || columns.stream().anyMatch(column -> column.kind() == ValueKind.TIMESTAMP_TZ),
                new PostgresSettings(values),
                work);
    }

    @Override
    public void writing(Sql sql, List<Column> columns, Runnable work) {
        fix(sql, needSettings(columns), INPUT, work);
    }

    private static void fix(Sql sql, boolean needed, PostgresSettings settings, Runnable work) {
        if (needed) {
            settings.during(sql, work);
        } else {
            work.run();
        }
    }

    @Override
    public boolean needSettings(List<Column> columns) {
        for (Column column : columns) {
            if (column.kind() == ValueKind.ARRAY
                    || (column.kind() == ValueKind.OTHER && !STEADY.contains(column.castType()))) {
                return true;
            }
        }
        return false;
    }

    /** PostgreSQL counts an offset westwards. */
    private static String name(ZoneId zone) {
        return !(zone.normalized() instanceof ZoneOffset offset)
                ? zone.getId()
                : offset.equals(ZoneOffset.UTC)
                        ? "UTC"
                        : "<offset>" + ZoneOffset.ofTotalSeconds(-offset.getTotalSeconds());
    }

    /** Whatever the locale in which an amount was written, its digits are the stored number of smallest units. */
    private static String money(String text) {
        return "(select case when m ~ '^-*[0-9.]+$' then m::money else (regexp_replace(m, '[^0-9]', '', 'g')::numeric * case when m ~ '[-(]' then -0.01 else 0.01 end)::text::money end from (select "
                + text + ") t(m))";
    }

    @Override
    public String select(Column column, String expression) {
        return switch (column.kind()) {
            case TIMESTAMP_TZ -> "(" + expression + " at time zone 'UTC')::text";
            case BINARY -> "encode(" + expression + ", 'hex')";
            case LARGE_OBJECT -> "encode(lo_get(" + expression + "), 'hex')";
            default -> "(" + expression + ")::text";
        };
    }

    @Override
    public @Nullable String text(Column column, ResultSet row, int index) throws SQLException {
        return row.getString(index);
    }

    @Override
    public String placeholder(Column column) {
        return fromText(column, "?::text");
    }

    @Override
    public Sql.Parameter bind(Column column, @Nullable String text) {
        return (statement, index) -> statement.setString(index, text);
    }

    @Override
    public String rowsWith(String table, List<Column> columns, Function<Column, String> name) {
        // The subquery hides the array's size from the planner, which then keeps one plan for the statement.
        return columns.stream()
                .map(column -> name.apply(column) + " = any(array(select " + fromText(column, "x")
                        + " from unnest((select ?::text[])) x))")
                .collect(Collectors.joining(" and ", " from " + table + " r where ", ""));
    }

    @Override
    public Object bindAll(Column column, List<String> texts) {
        return texts.toArray(new String[0]);
    }

    @Override
    public String fromText(Column column, String text) {
        return switch (column.kind()) {
            case TIMESTAMP_TZ -> "(" + text + "::timestamp at time zone 'UTC')";
            case BINARY -> "decode(" + text + ", 'hex')";
            case LARGE_OBJECT -> "lo_from_bytea(0, decode(" + text + ", 'hex'))";
            default ->
                column.castType().equals("money") ? money(text) : "cast(" + text + " as " + column.castType() + ")";
        };
    }
}
