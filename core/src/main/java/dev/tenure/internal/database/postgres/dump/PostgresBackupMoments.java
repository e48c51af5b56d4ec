package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Opens views of a PostgreSQL database for a backup, as exported snapshots. Those do not show the exporter's own
 * writes, so when shadows must be brought up to date first, writers are paused until the snapshot is taken.
 */
record PostgresBackupMoments(PostgresDump format, Dialect dialect, PostgresUrl url) implements BackupMoments {

    @Override
    public BackupMoment now() {
        return PostgresBackupMoment.take(format, dialect, url, own -> {});
    }

    @Override
    public BackupMoment settled(List<TableName> tables, Consumer<Transactions> settle) {
        try (PostgresWriterPause pause = new PostgresWriterPause(url, Duration.ofMinutes(1))) {
            return PostgresBackupMoment.take(format, dialect, url, own -> {
                pause.begin(tables.stream().map(dialect::quote).toList());
                settle.accept(own);
            });
        }
    }

    @Override
    public Optional<RecentWrites> watch(Sql sql) {
        return Optional.of(new PostgresRecentWrites(
                dialect, sql.number("select pg_snapshot_xmin(pg_current_snapshot())::text::bigint")));
    }
}
