package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Constraint;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Reads constraints, triggers and functions from H2's information schema. */
record H2SystemCatalog(Dialect dialect) implements SystemCatalog {
    private static final String CHECKS = """
            SELECT T.CONSTRAINT_NAME, C.CHECK_CLAUSE FROM INFORMATION_SCHEMA.TABLE_CONSTRAINTS T
            JOIN INFORMATION_SCHEMA.CHECK_CONSTRAINTS C ON C.CONSTRAINT_SCHEMA = T.CONSTRAINT_SCHEMA AND C.CONSTRAINT_NAME = T.CONSTRAINT_NAME
            WHERE T.TABLE_SCHEMA = ? AND T.TABLE_NAME = ? AND T.CONSTRAINT_TYPE = 'CHECK' ORDER BY 1""";

    private static final String COLUMNS = """
            SELECT COLUMN_NAME, GENERATION_EXPRESSION, IS_NULLABLE = 'NO' FROM INFORMATION_SCHEMA.COLUMNS
            WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND GENERATION_EXPRESSION IS NOT NULL""";

    private static final String UNIQUE = """
            SELECT I.INDEX_NAME, C.COLUMN_NAME, I.NULLS_DISTINCT = 'NO' FROM INFORMATION_SCHEMA.INDEXES I
            JOIN INFORMATION_SCHEMA.INDEX_COLUMNS C ON I.TABLE_SCHEMA = C.TABLE_SCHEMA AND I.TABLE_NAME = C.TABLE_NAME AND I.INDEX_NAME = C.INDEX_NAME
            WHERE I.TABLE_SCHEMA = ? AND I.TABLE_NAME = ? AND C.IS_UNIQUE AND I.INDEX_TYPE_NAME <> 'PRIMARY KEY' ORDER BY 1, C.ORDINAL_POSITION""";

    @Override
    public List<Constraint> constraints(Sql sql, TableShape table) {
        Object[] name = {table.name().schema(), table.name().name()};
        List<Constraint> found =
                new ArrayList<>(sql.list(CHECKS, row -> Constraint.check(row.getString(1), row.getString(2)), name));
        sql.each(
                "SELECT COLUMN_NAME FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND DEFAULT_ON_NULL",
                row -> found.add(Constraint.check("DEFAULT ON NULL", dialect.quote(row.getString(1)) + " is not null")),
                name);
        Map<String, String> computed = new HashMap<>();
        sql.each(
                COLUMNS,
                row -> {
                    computed.put(row.getString(1), row.getString(2));
                    if (row.getBoolean(3)) {
                        found.add(Constraint.check(
                                row.getString(1) + " NOT NULL", "(" + row.getString(2) + ") is not null"));
                    }
                },
                name);
        Map<String, Constraint> unique = new LinkedHashMap<>();
        sql.each(
                UNIQUE,
                row -> {
                    boolean nullsEqual = row.getBoolean(3);
                    unique.computeIfAbsent(
                                    row.getString(1), index -> new Constraint(index, new ArrayList<>(), "", nullsEqual))
                            .keys()
                            .add(computed.getOrDefault(row.getString(2), dialect.quote(row.getString(2))));
                },
                name);
        found.addAll(unique.values());
        return found;
    }

    @Override
    public List<StoredCode> activeCode(Sql sql) {
        List<StoredCode> code = new ArrayList<>(sql.list(
                "SELECT DISTINCT 'TRIGGER', TRIGGER_NAME, EVENT_OBJECT_SCHEMA, EVENT_OBJECT_TABLE, NULL FROM INFORMATION_SCHEMA.TRIGGERS"
                        + " WHERE JAVA_CLASS IS DISTINCT FROM ? ORDER BY 3, 4, 2",
                SchemaBuilder::code,
                H2Guard.TRIGGER_CLASS));
        code.addAll(materializedViews(sql));
        return code;
    }

    @Override
    public List<StoredCode> usableCode(Sql sql) {
        List<StoredCode> code = new ArrayList<>(sql.list(
                "SELECT 'VIEW', TABLE_NAME, TABLE_SCHEMA, TABLE_NAME, VIEW_DEFINITION FROM INFORMATION_SCHEMA.VIEWS"
                        + " WHERE UPPER(TABLE_SCHEMA) <> 'INFORMATION_SCHEMA' AND VIEW_DEFINITION IS NOT NULL",
                SchemaBuilder::code));
        code.addAll(materializedViews(sql));
        return code;
    }

    /**
     * They are found by the tables that hold their rows, since a database in a file forgets the view when it is closed, and keeps
     * that table. Only SCRIPT shows a view's query, and only to an administrator.
     */
    private List<StoredCode> materializedViews(Sql sql) {
        List<TableName> views = sql.list(
                "SELECT TABLE_SCHEMA, LEFT(TABLE_NAME, LENGTH(TABLE_NAME) - 2) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE '%$1' ORDER BY 1, 2",
                row -> SchemaBuilder.table(row, 1));
        List<String> script = views.isEmpty()
                        || sql.longs(
                                        "SELECT 1 FROM INFORMATION_SCHEMA.USERS WHERE USER_NAME = CURRENT_USER AND IS_ADMIN")
                                .isEmpty()
                ? List.of()
                : sql.strings("script nodata nosettings noversion");
        return views.stream()
                .map(view -> {
                    String start = "CREATE FORCE MATERIALIZED VIEW " + dialect.quote(view) + " ";
                    return new StoredCode(
                            StoredCode.Kind.MATERIALIZED_VIEW,
                            view.name(),
                            view,
                            script.stream()
                                    .filter(line -> line.startsWith(start))
                                    .map(line -> line.substring(start.length()))
                                    .findFirst()
                                    .orElse(null));
                })
                .toList();
    }

    /** Only the current schema is looked at, since H2 does not show the rest of its search path. */
    @Override
    public void findNamesakes(Sql sql, Collection<TableName> tables, boolean written, Consumer<TableName> found) {
        String current = sql.with("read the current schema", Connection::getSchema);
        tables.stream()
                .filter(table -> !table.schema().equals(current))
                .forEach(table -> sql.each(
                        "SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?",
                        row -> found.accept(SchemaBuilder.table(row, 1)),
                        current,
                        table.name()));
    }
}
