package dev.tenure.internal.database.h2;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import java.sql.Connection;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Opens views of an H2 database for a backup. H2's SCRIPT command sees its own transaction's writes, so shadows are
 * brought up to date inside the view and no writer has to be paused.
 */
record H2BackupMoments(Dialect dialect, String url) implements BackupMoments {
    private static final List<String> SCHEMA = List.of(
            "SELECT CONCAT_WS(' ', TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME, DATA_TYPE, CHARACTER_MAXIMUM_LENGTH, NUMERIC_PRECISION, IS_NULLABLE)"
                    + " FROM INFORMATION_SCHEMA.COLUMNS WHERE UPPER(TABLE_SCHEMA) NOT IN ('INFORMATION_SCHEMA', 'PG_CATALOG')",
            "SELECT CONCAT_WS(' ', CONSTRAINT_SCHEMA, CONSTRAINT_NAME, UNIQUE_CONSTRAINT_NAME, DELETE_RULE) FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS",
            "SELECT CONCAT_WS(' ', TRIGGER_SCHEMA, TRIGGER_NAME, EVENT_OBJECT_TABLE, JAVA_CLASS) FROM INFORMATION_SCHEMA.TRIGGERS");

    @Override
    public BackupMoment now() {
        return settled(List.of(), none -> {});
    }

    @Override
    public BackupMoment settled(List<TableName> tables, Consumer<Transactions> settle) {
        KeptConnection connection = new KeptConnection(url);
        try {
            Sql sql = new Sql(connection.take());
            sql.with("begin", own -> {
                own.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
                own.setAutoCommit(false);
                return true;
            });
            H2BackupMoment moment = new H2BackupMoment(this, connection, sql, schemaDigest(sql));
            settle.accept(Transactions.within(sql));
            return moment;
        } catch (RuntimeException e) {
            connection.close();
            throw e;
        }
    }

    /** Changes with every change of schema that matters to what a backup holds. */
    String schemaDigest(Sql sql) {
        return Digests.of(SCHEMA.stream()
                .flatMap(query -> sql.strings(query).stream())
                .sorted()
                .toList());
    }

    @Override
    public Optional<RecentWrites> watch(Sql sql) {
        return Optional.empty();
    }
}
