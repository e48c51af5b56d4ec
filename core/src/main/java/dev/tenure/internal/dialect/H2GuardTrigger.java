package dev.tenure.internal.dialect;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.h2.H2Dialect;
import dev.tenure.internal.database.h2.H2Values;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.h2.api.Trigger;
import org.h2.engine.SessionLocal;
import org.h2.jdbc.JdbcConnection;

/** The guard's trigger on H2. Guarded databases and their backups hold this class's name, so it must never change. */
public final class H2GuardTrigger implements Trigger {

    private static final Pattern NAME = Pattern.compile(Guard.PREFIX + "_(journal|refuse)_(\\d+):(.*)");

    private String name = "";
    private TableName table = new TableName("", "");

    /** The columns in the order of a row's values, with the catalog's ids. H2 makes a new trigger when a table is altered. */
    private @Nullable List<Column> columns;

    private List<String> key = List.of();

    /** Identifies the current transaction. H2's own function for that gives NULL in memory. */
    public static String transaction(Connection connection) throws SQLException {
        SessionLocal session =
                (SessionLocal) connection.unwrap(JdbcConnection.class).getSession();
        return System.identityHashCode(session.getDatabase()) + "-" + session.getId() + "-"
                + session.getTransaction().getSequenceNum();
    }

    @Override
    public void init(Connection connection, String schema, String trigger, String tableName, boolean before, int type) {
        name = trigger;
        table = new TableName(schema, tableName);
    }

    @Override
    public void fire(Connection connection, @Nullable Object[] oldRow, @Nullable Object[] newRow) throws SQLException {
        Matcher parts = NAME.matcher(name);
        if (!parts.find()) {
            throw new SQLException("A trigger of Tenure's guard was renamed. Run `tenure guard install`.");
        }
        Sql sql = new Sql(connection);
        Dialect dialect = H2Dialect.of(sql);
        UnaryOperator<String> own =
                suffix -> dialect.quote(new TableName(parts.group(3), dialect.fold("tenure_" + suffix)));
        if (parts.group(1).equals("refuse")) {
            if (sql.number(
                            "select count(*) from " + own.apply("identity")
                                    + " where guard in ('', lower(rawtohex(hash('SHA-256', stringtoutf8(coalesce(@tenure_token, ''))))))")
                    == 0) {
                throw new SQLException(
                        "Tenure's guard refuses a change to " + table + ". Snapshots go by themselves on their dates.",
                        "42501");
            }
            return;
        }
        int id = Integer.parseInt(parts.group(2));
        List<Column> all = columns(sql, dialect, own.apply("catalog"), id);
        sql.update(
                "insert into " + own.apply("journal")
                        + " (transaction_id, table_id, old_key, new_row) values (?, ?, ?, ?)",
                transaction(connection),
                id,
                json(sql, all, column -> key.contains(column.name()), oldRow),
                json(sql, all, column -> column.id() != 0 && !column.generated(), newRow));
    }

    private synchronized List<Column> columns(Sql sql, Dialect dialect, String catalog, int id) {
        if (columns == null) {
            PolicedTable policed = Json.read(
                            sql.strings("select definition from " + catalog + " order by version desc limit 1")
                                    .get(0),
                            CatalogDefinition.class)
                    .tables()
                    .stream()
                    .filter(t -> t.id() == id)
                    .findFirst()
                    .orElseThrow();
            key = policed.key();
            columns = dialect.readSchema(sql).table(policed.name()).columns().stream()
                    .map(column -> column.withId(
                            policed.findColumn(column.name()).map(Column::id).orElse(0)))
                    .toList();
        }
        return columns;
    }

    private static @Nullable String json(
            Sql sql, List<Column> columns, Predicate<Column> wanted, @Nullable Object[] row) {
        if (row == null) {
            return null;
        }
        int[] indexes = IntStream.range(0, columns.size())
                .filter(i -> wanted.test(columns.get(i)))
                .toArray();
        ValueCodec forms = new H2Values();
        Map<String, String> texts = new LinkedHashMap<>();
        sql.each(
                Arrays.stream(indexes)
                        .mapToObj(i -> "cast(? as " + columns.get(i).type() + ")")
                        .collect(Collectors.joining(", ", "select ", "")),
                result -> {
                    for (int i = 0; i < indexes.length; i++) {
                        texts.put(
                                Integer.toString(columns.get(indexes[i]).id()),
                                forms.text(columns.get(indexes[i]), result, i + 1));
                    }
                },
                Arrays.stream(indexes).mapToObj(i -> row[i]).toArray());
        return Json.write(texts);
    }
}
