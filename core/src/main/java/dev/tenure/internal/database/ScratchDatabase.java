package dev.tenure.internal.database;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.h2.H2Dialect;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.h2.jdbc.JdbcResultSet;
import org.h2.util.HasSQL;

/**
 * A temporary H2 database in memory, with the settings of an existing one. Backups are restored into it to prove or
 * rehearse them, and it ends when it is closed.
 */
public final class ScratchDatabase implements AutoCloseable {

    private static final String SETTINGS =
            "SELECT ';' || SETTING_NAME || '=' || SETTING_VALUE FROM INFORMATION_SCHEMA.SETTINGS WHERE SETTING_VALUE <> ''"
                    + " AND SETTING_NAME IN ('MODE', 'DATABASE_TO_LOWER', 'DATABASE_TO_UPPER', 'CASE_INSENSITIVE_IDENTIFIERS', 'NON_KEYWORDS', 'DEFAULT_NULL_ORDERING')";
    private static final String COLUMNS =
            "SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME FROM INFORMATION_SCHEMA.COLUMNS WHERE IS_GENERATED = 'NEVER'"
                    + " AND (TABLE_SCHEMA, TABLE_NAME) IN (SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_TYPE = 'BASE TABLE'"
                    + " AND UPPER(TABLE_SCHEMA) NOT IN ('INFORMATION_SCHEMA', 'PG_CATALOG')) ORDER BY 1, 2, ORDINAL_POSITION";

    private final String url;
    private final KeptConnection connection;

    private ScratchDatabase(String url) {
        this.url = url;
        this.connection = new KeptConnection(url);
    }

    /** The URL of a new database, which lasts while it has a connection. */
    public static String newUrl() {
        return "jdbc:h2:mem:tenure-" + UUID.randomUUID();
    }

    public static boolean canCopy(Dialect dialect) {
        return dialect instanceof H2Dialect;
    }

    public static ScratchDatabase emptyLike(Sql other) {
        return new ScratchDatabase(newUrl() + String.join("", other.strings(SETTINGS)));
    }

    /** The statements that insert every row that this connection sees. H2's own SCRIPT would commit its transaction. */
    public static List<String> rows(Sql sql) {
        Dialect dialect = SupportedDatabases.dialectOf(sql);
        Map<TableName, StringJoiner> tables = new LinkedHashMap<>();
        sql.each(
                COLUMNS,
                row -> tables.computeIfAbsent(SchemaBuilder.table(row, 1), table -> new StringJoiner(", "))
                        .add(dialect.quote(row.getString(3))));
        List<String> inserts = new ArrayList<>();
        tables.forEach((table, columns) -> sql.each("select " + columns + " from " + dialect.quote(table), row -> {
            StringJoiner values = new StringJoiner(", ", "(", ")");
            for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
                values.add(row.unwrap(JdbcResultSet.class).getInternal(i).getSQL(HasSQL.DEFAULT_SQL_FLAGS));
            }
            inserts.add("insert into " + dialect.quote(table) + " (" + columns + ") overriding system value values "
                    + values);
        }));
        return inserts;
    }

    /** Makes the tables of another database, and runs inserts before any trigger exists. */
    public void fill(Transactions other, List<String> inserts) {
        Map<Boolean, List<String>> schema = other.run(sql -> sql.strings("script nodata nosettings noversion")).stream()
                .filter(line -> !line.startsWith("--") && !line.startsWith("CREATE USER"))
                .collect(Collectors.partitioningBy(line -> line.matches("(?s)CREATE (FORCE )?TRIGGER.*")));
        Stream.of(
                        schema.get(false),
                        List.of("set referential_integrity false"),
                        inserts,
                        List.of("set referential_integrity true"),
                        schema.get(true))
                .flatMap(List::stream)
                .forEach(new Sql(connection())::execute);
    }

    public String url() {
        return url;
    }

    public Connection connection() {
        return connection.take();
    }

    public Transactions transactions() {
        return new OwnTransactions(connection);
    }

    @Override
    public void close() {
        connection.close();
    }
}
