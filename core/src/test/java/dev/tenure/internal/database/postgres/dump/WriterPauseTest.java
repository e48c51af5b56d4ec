package dev.tenure.internal.database.postgres.dump;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.internal.database.postgres.server.PostgresUrl;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;

/** The pause in which a backup settles the latest outside writes. */
class WriterPauseTest {
    @OnPostgresAsOwner
    void keepsWritersOutButNotReadersAndGivesUpOnATransactionThatStaysOpen(App app) throws SQLException {
        app.db.execute("create table quiet (id int)", "create table busy (id int)");
        PostgresUrl url = PostgresUrl.of(app.db.url());
        try (PostgresWriterPause pause = new PostgresWriterPause(url, Duration.ZERO)) {
            pause.begin(List.of("quiet", "busy"));
            assertThat(app.db.count("busy")).isZero();
            assertThatThrownBy(() -> app.db.execute("set lock_timeout = 1", "insert into busy values (1)"))
                    .hasMessageContaining("lock timeout");
        }
        try (Connection open = app.db.connect();
                Statement statement = open.createStatement();
                PostgresWriterPause pause = new PostgresWriterPause(url, Duration.ZERO)) {
            statement.execute("begin; insert into busy values (1)");
            assertThatThrownBy(() -> pause.begin(List.of("quiet", "busy")))
                    .hasMessageContaining("a transaction kept busy");
            statement.execute("set lock_timeout = 1; insert into quiet values (1); commit");
        }
    }
}
