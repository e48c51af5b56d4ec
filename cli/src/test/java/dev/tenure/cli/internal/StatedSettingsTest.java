package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.TenureSettings;
import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import java.util.List;

/** The dates for physical backups, and the settings that the command line takes from the application. */
class StatedSettingsTest {
    private static final String VARIABLE = "TENURE_PHYSICAL_BACKUPS_KEPT";

    /** The three people fall due on 1 June 2025. */
    private static Cli start(App app, String kept) {
        Shop.start(app.set(TenureSettings.PHYSICAL_BACKUPS_KEPT, kept), "2024-06-01");
        return new Cli(app, app.db);
    }

    private static String leftBy(Cli cli) {
        return cli.run("status", "--json").json().get("leftBackupsBy").getAsString();
    }

    @OnBothAsOwner
    void withoutTheSettingEveryReportSaysThatSnapshotsAreNotCovered(App app) {
        Cli cli = start(app, null);
        assertThat(app.tenure().explain(Shop.Person.class, 1L).attribute("name").leftBackupsBy())
                .isNull();
        app.clock.set("2025-06-01");

        assertThat(List.of(cli.ok("status"), cli.ok("explain", "person", "1"), cli.ok("sweep")))
                .allSatisfy(said -> assertThat(said)
                        .contains("snapshots", "are not covered", TenureSettings.PHYSICAL_BACKUPS_KEPT)
                        .doesNotContain("left every backup"));
    }

    @OnBothAsOwner
    void commandLineGivesTheApplicationsDates(App app) {
        Cli cli = start(app, "35d");
        assertThat(app.tenure().explain(Shop.Person.class, 1L).attribute("name").leftBackupsBy())
                .isEqualTo(TestClock.at("2025-07-06"));
        assertThat(cli.ok("explain", "person", "1")).contains("physical backups by 2025-07-06");
        assertThat(cli.ok("status"))
                .contains("left every backup by 2025-02-05")
                .doesNotContain("not covered", "here, but");

        app.tenure().holds().place("case", Shop.Person.class, 2L, "litigation");
        assertThat(app.tenure().explain(Shop.Person.class, 2L).attribute("name").leftBackupsBy())
                .isNull();
        assertThat(cli.ok("erase", "person", "3", "--reason", "asked")).contains("left every backup by 2025-02-05");
        app.clock.set("2025-06-10");
        assertThat(app.tenure().explain(Shop.Person.class, 1L).attribute("name").leftBackupsBy())
                .as("overdue")
                .isEqualTo(TestClock.at("2025-07-15"));
        assertThat(cli.ok("sweep")).contains("left every backup by 2025-07-15");
    }

    @OnBothAsOwner
    void whereTheyDisagreeTheLongerCountsAndTheReportSaysSo(App app) {
        Cli cli = start(app, "P35D");
        assertThat(cli.with(VARIABLE, "P7D").ok("status"))
                .contains(
                        "by 2025-02-05",
                        "warning: tenure.physical-backups-kept is P7D here, but P35D in the application");
        assertThat(leftBy(cli.with(VARIABLE, "P2M"))).isEqualTo("2025-03-01T00:00:00Z");
        assertThat(cli.with(VARIABLE, "p35d").ok("status")).doesNotContain("here, but");
        assertThat(cli.with(VARIABLE, "a month").fails(2, "status")).contains("such as P35D");

        app.set(TenureSettings.PHYSICAL_BACKUPS_KEPT, null).start(Shop.ENTITIES);
        assertThat(cli.ok("status")).contains("are not covered");
        assertThat(cli.with(VARIABLE, "P35D").ok("status")).contains("has no such setting");
    }

    @OnBothAsOwner
    void shorterPeriodDoesNotShortenTheLifeOfBackupsTakenBeforeIt(App app) {
        Cli cli = start(app, "P35D");
        app.clock.set("2025-02-01");
        app.set(TenureSettings.PHYSICAL_BACKUPS_KEPT, "P0D").start(Shop.ENTITIES);
        app.start(Shop.ENTITIES);
        assertThat(app.tenure().ledger().entries(0, 100))
                .filteredOn(entry -> entry.kind().equals("settings"))
                .hasSize(2);

        app.clock.set("2025-02-20");
        assertThat(leftBy(cli)).isEqualTo("2025-03-08T00:00:00Z");
        app.clock.set("2025-04-01");
        assertThat(cli.ok("status")).contains("no physical backups are kept", "by 2025-04-01");
    }

    @OnBothAsOwner
    void cronGoesByTheApplicationsLimitsUnlessItIsGivenOthers(App app) {
        Cli cli = start(app.set(TenureSettings.SWEEP_MAX_GAP, "P6M"), null);
        app.clock.set("2025-05-01");
        assertThat(cli.ok("sweep", "--scheduled")).doesNotContain("wait");
        app.clock.set("2025-06-01");
        assertThat(cli.with("TENURE_SWEEP_MAX_GAP", "P1D")
                        .fails(1, "keys", "prune", "--before", "2025-01-02", "--confirm", "--scheduled"))
                .contains("Nothing was pruned", "clock may have jumped");
        cli.ok("keys", "prune", "--before", "2025-01-02", "--confirm", "--scheduled");

        assertThat(cli.with("TENURE_SWEEP_MAX_ROWS", "1").ok("sweep", "--scheduled"))
                .contains("far more is due");
        assertThat(cli.ok("status")).contains("warning: Scheduled sweeps wait, because far more is due");
        assertThat(app.db.count("Person")).isEqualTo(3);
    }
}
