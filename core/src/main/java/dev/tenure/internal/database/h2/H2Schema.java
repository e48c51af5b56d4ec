package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import java.util.Map;
import java.util.Objects;

/**
 * Reads tables and keys from H2's information schema. The queries spell its names in upper case, which works with every
 * setting for letter case.
 */
final class H2Schema {

    private static final String COLUMNS = """
            SELECT C.TABLE_SCHEMA, C.TABLE_NAME, C.COLUMN_NAME, UPPER(C.DATA_TYPE),
                   DATA_TYPE_SQL(C.TABLE_SCHEMA, C.TABLE_NAME, 'TABLE', C.DTD_IDENTIFIER),
                   C.IS_NULLABLE = 'YES', C.IS_GENERATED = 'ALWAYS', C.CHARACTER_MAXIMUM_LENGTH, T.TABLE_TYPE
            FROM INFORMATION_SCHEMA.TABLES T JOIN INFORMATION_SCHEMA.COLUMNS C
                 ON T.TABLE_SCHEMA = C.TABLE_SCHEMA AND T.TABLE_NAME = C.TABLE_NAME
            WHERE UPPER(T.TABLE_SCHEMA) NOT IN ('INFORMATION_SCHEMA', 'PG_CATALOG')
            ORDER BY 1, 2, C.ORDINAL_POSITION""";

    private static final String UNIQUE = """
            SELECT C.TABLE_SCHEMA, C.TABLE_NAME, C.INDEX_NAME, I.INDEX_TYPE_NAME = 'PRIMARY KEY', C.COLUMN_NAME
            FROM INFORMATION_SCHEMA.INDEXES I JOIN INFORMATION_SCHEMA.INDEX_COLUMNS C
                 ON I.TABLE_SCHEMA = C.TABLE_SCHEMA AND I.TABLE_NAME = C.TABLE_NAME AND I.INDEX_NAME = C.INDEX_NAME
            WHERE C.IS_UNIQUE ORDER BY 1, 2, 3, C.ORDINAL_POSITION""";

    private static final String FOREIGN_KEYS = """
            SELECT C.TABLE_SCHEMA, C.TABLE_NAME, R.CONSTRAINT_NAME, C.COLUMN_NAME, P.TABLE_SCHEMA, P.TABLE_NAME,
                   P.COLUMN_NAME, R.DELETE_RULE
            FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS R
                 JOIN (SELECT * FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE OFFSET 0 ROWS) C
                   ON C.CONSTRAINT_SCHEMA = R.CONSTRAINT_SCHEMA AND C.CONSTRAINT_NAME = R.CONSTRAINT_NAME
                 JOIN (SELECT * FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE OFFSET 0 ROWS) P
                   ON P.CONSTRAINT_SCHEMA = R.UNIQUE_CONSTRAINT_SCHEMA AND P.CONSTRAINT_NAME = R.UNIQUE_CONSTRAINT_NAME
                  AND P.ORDINAL_POSITION = C.POSITION_IN_UNIQUE_CONSTRAINT
            ORDER BY 1, 2, 3, C.ORDINAL_POSITION""";

    private H2Schema() {}

    static Schema read(Sql sql) {
        SchemaBuilder schema = new SchemaBuilder();
        sql.each(COLUMNS, row -> {
            TableName table = SchemaBuilder.table(row, 1);
            String base = row.getString(4);
            String type = Objects.requireNonNullElse(row.getString(5), base);
            ValueKind kind = kind(base, type);
            String castType = switch (kind) {
                case TEXT, CASELESS -> "VARCHAR";
                case BINARY -> "VARBINARY";
                default -> type;
            };
            int length = base.startsWith("CHARACTER") ? (int) Math.min(Integer.MAX_VALUE, row.getLong(8)) : 0;
            schema.column(
                    table,
                    new Column(
                            0, row.getString(3), kind, type, castType, row.getBoolean(6), row.getBoolean(7), length));
            schema.obstacle(table, row.getString(9).equals("BASE TABLE") ? "" : "it is a view or a temporary table");
        });
        sql.each(UNIQUE, schema::uniqueColumn);
        sql.each(FOREIGN_KEYS, schema::foreignKeyColumn);
        return schema.build(sql.strings("SELECT CURRENT_SCHEMA"), Map.of());
    }

    private static ValueKind kind(String base, String type) {
        return switch (base) {
            case "TINYINT", "SMALLINT", "INTEGER", "BIGINT" -> ValueKind.INTEGER;
            case "CHARACTER VARYING", "CHARACTER LARGE OBJECT" -> ValueKind.TEXT;
            case "VARCHAR_IGNORECASE" -> ValueKind.CASELESS;
            case "UUID" -> ValueKind.UUID;
            case "DATE" -> ValueKind.DATE;
            case "TIMESTAMP" -> ValueKind.TIMESTAMP;
            case "TIMESTAMP WITH TIME ZONE" -> ValueKind.TIMESTAMP_TZ;
            case "BINARY", "BINARY VARYING", "BINARY LARGE OBJECT", "JAVA_OBJECT", "GEOMETRY" -> ValueKind.BINARY;
            case "JSON" -> ValueKind.JSON;
            case "ROW" -> ValueKind.UNSUPPORTED;
            case "ARRAY" ->
                type.matches("(ROW|JSON|JAVA_OBJECT|GEOMETRY).*|.* ARRAY.* ARRAY.*")
                        ? ValueKind.UNSUPPORTED
                        : type.startsWith("BINARY") ? ValueKind.BINARY_ARRAY : ValueKind.ARRAY;
            default -> ValueKind.OTHER;
        };
    }
}
