package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.internal.inspection.health.HealthReading;
import dev.tenure.internal.lifecycle.sweep.OverdueRows;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Shop;
import java.time.Duration;
import java.util.List;

/** What the other operations have to tell reaches {@code status} and the health checks. */
class StatusTest {
    /** What the starter's health lists. */
    private static List<String> warnings(Cli cli) {
        return cli.app()
                .engine(
                        cli.database(),
                        engine -> HealthReading.of(engine, new OverdueRows(), Duration.ofDays(2))
                                .warnings(Duration.ofDays(2)));
    }

    @OnBothAsOwner
    void saysWhenABackupWasLastProvedAndNeverWarnsOfIt(App app) {
        Shop.start(app, null);
        Cli cli = new Cli(app, app.db);
        assertThat(cli.ok("status")).contains("No backup has been proved");
        assertThat(warnings(cli)).noneMatch(warning -> warning.contains("proved"));

        app.clock.set("2025-01-03");
        cli.ok(
                "backup",
                "--out",
                app.directory.resolve("dump").toString(),
                "--prove",
                app.emptyDatabase(app.db.kind()).url());
        assertThat(cli.ok("status")).contains("last proved by a restore on 2025-01-03");
        assertThat(cli.run("status", "--json").json().get("lastProvedBackup").getAsString())
                .isEqualTo("2025-01-03T00:00:00Z");
    }

    @OnBothAsOwner
    void statusAndHealthWarnOfACopyInTheSameWords(App app) {
        Shop.start(app, null);
        Cli copy = new Cli(app, app.restore(app.backup()));
        String status = copy.ok("status");

        assertThat(warnings(copy))
                .anyMatch(warning -> warning.contains("--take-over"))
                .allSatisfy(warning -> assertThat(status).contains("warning: " + warning));
        assertThat(warnings(new Cli(app, app.db))).noneMatch(warning -> warning.contains("--take-over"));
    }

    @OnBothAsOwner
    void tableThatChangedBehindTenuresBackIsAWarning(App app) {
        Shop.start(app, null);
        Cli cli = new Cli(app, app.db);
        assertThat(cli.ok("status")).contains("The tables fit the policies");

        app.db.execute("alter table Person drop column name");
        assertThat(cli.ok("status"))
                .contains("warning: Backups are refused", "tenure migrate")
                .doesNotContain("The tables fit the policies");
        assertThat(warnings(cli)).anyMatch(warning -> warning.contains("tenure migrate"));
    }

    @OnPostgresAsOwner
    void copyInTheDatabaseIsAWarningUntilItIsAccepted(App app) {
        Shop.start(app, null);
        Cli cli = new Cli(app, app.db);
        app.db.execute("create materialized view roster as select name from Person");
        assertThat(cli.ok("status")).containsPattern("warning: .*roster");
        assertThat(warnings(cli)).anyMatch(warning -> warning.contains("roster"));

        cli.ok("sql", "-c", "ACCEPT COPY 'roster'");
        assertThat(warnings(cli)).noneMatch(warning -> warning.contains("roster"));
    }
}
