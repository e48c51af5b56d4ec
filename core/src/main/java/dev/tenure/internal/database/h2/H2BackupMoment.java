package dev.tenure.internal.database.h2;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.MomentMissedException;
import dev.tenure.internal.database.dump.TableDigest;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.h2.jdbc.JdbcResultSet;
import org.h2.util.HasSQL;

/**
 * A consistent view of an H2 database for a backup: a serializable transaction on a connection of its own. Writing the
 * dump commits it.
 *
 * @param schema the schema's digest when it began; H2's schema belongs to no transaction
 */
record H2BackupMoment(H2BackupMoments moments, KeptConnection connection, Sql sql, String schema)
        implements BackupMoment {
    /** A materialized view keeps its rows in a table of its name with $1 added, and a restore fills that anew. */
    private static final String COLUMNS =
            "SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME FROM INFORMATION_SCHEMA.COLUMNS WHERE IS_GENERATED = 'NEVER'"
                    + " AND (TABLE_SCHEMA, TABLE_NAME) IN (SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_TYPE = 'BASE TABLE'"
                    + " AND STORAGE_TYPE IN ('CACHED', 'MEMORY') AND UPPER(TABLE_SCHEMA) NOT IN ('INFORMATION_SCHEMA', 'PG_CATALOG'))"
                    + " AND (TABLE_SCHEMA, TABLE_NAME) NOT IN (SELECT TABLE_SCHEMA, TABLE_NAME || '$1' FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_TYPE = 'VIEW')"
                    + " ORDER BY 1, 2, ORDINAL_POSITION";

    private static final String SEQUENCES =
            "SELECT SEQUENCE_SCHEMA || '.' || SEQUENCE_NAME, COALESCE(BASE_VALUE, MAXIMUM_VALUE) FROM INFORMATION_SCHEMA.SEQUENCES"
                    + " UNION ALL SELECT TABLE_SCHEMA || '.' || TABLE_NAME || '.' || COLUMN_NAME, COALESCE(IDENTITY_BASE, IDENTITY_MAXIMUM)"
                    + " FROM INFORMATION_SCHEMA.COLUMNS WHERE IS_IDENTITY = 'YES'";

    @Override
    public void dump(Path file, List<TableName> excluded, Runnable check) {
        check.run();
        H2Script.write(sql, file, Set.copyOf(excluded));
        if (!moments.schemaDigest(sql).equals(schema)) {
            throw new MomentMissedException("the schema changed");
        }
    }

    @Override
    public Map<TableName, TableDigest> digests(List<TableName> excluded, Predicate<TableName> chosen) {
        Map<TableName, StringJoiner> tables = new LinkedHashMap<>();
        sql.each(
                COLUMNS,
                row -> tables.computeIfAbsent(SchemaBuilder.table(row, 1), table -> new StringJoiner(", "))
                        .add(moments.dialect().quote(row.getString(3))));
        Map<TableName, TableDigest> digests = new LinkedHashMap<>();
        tables.forEach((table, columns) -> {
            if (chosen.test(table)) {
                digests.put(
                        table,
                        digest("select " + columns + " from "
                                + moments.dialect().quote(table)));
            }
        });
        return digests;
    }

    private TableDigest digest(String query) {
        AtomicLong rows = new AtomicLong();
        AtomicLong sum = new AtomicLong();
        sql.stream(query, row -> {
            List<String> values = new ArrayList<>();
            for (int i = 1; i <= row.getMetaData().getColumnCount(); i++) {
                values.add(row.unwrap(JdbcResultSet.class).getInternal(i).getSQL(HasSQL.DEFAULT_SQL_FLAGS));
            }
            rows.incrementAndGet();
            sum.addAndGet(ByteBuffer.wrap(Digests.bytesOf(values)).getLong());
        });
        return new TableDigest(rows.get(), sum.toString());
    }

    @Override
    public Map<String, BigInteger> sequences() {
        Map<String, BigInteger> positions = new TreeMap<>();
        sql.each(SEQUENCES, row -> positions.put(row.getString(1), BigInteger.valueOf(row.getLong(2))));
        return positions;
    }

    @Override
    public void close() {
        connection.close();
    }
}
