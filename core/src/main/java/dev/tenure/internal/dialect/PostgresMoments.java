package dev.tenure.internal.dialect;

import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Exported snapshots. These do not show the exporter's own writes, so settling needs the writers paused until one is taken. */
record PostgresMoments(PostgresDump format, Dialect dialect, PostgresUrl url) implements Moments {

    @Override
    public Moment now() {
        return PostgresMoment.take(format, dialect, url, own -> {});
    }

    @Override
    public Moment settled(List<TableName> tables, Consumer<Transactions> settle) {
        try (PostgresWriterPause pause = new PostgresWriterPause(url, Duration.ofMinutes(1))) {
            return PostgresMoment.take(format, dialect, url, own -> {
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
