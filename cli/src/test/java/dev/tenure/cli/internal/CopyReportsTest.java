package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.Suite;
import org.junit.jupiter.api.Tag;

/** What the commands say while the database keeps a copy of a covered value. */
@Tag(Suite.LONG)
class CopyReportsTest {
    @OnBothAsOwner
    void everyCommandNamesTheCopyAndNoneCallsTheErasureComplete(App app) {
        Cli cli = new Cli(app, app.db);
        app.db.execute(
                "create table person (id int primary key, email varchar(99), left_on date)",
                "insert into person values (1, 'a', null), (2, 'b', '2020-01-01'), (3, 'c', null)",
                "create materialized view mailing as select email from person");

        assertThat(cli.ok(
                        "sql",
                        "-c",
                        "create purge mails as select email from person where left_on < now() - interval '2 years'"))
                .containsIgnoringCase("view mailing");
        assertThat(cli.ok("backup", "--out", app.directory.resolve("dump").toString()))
                .containsIgnoringCase("view mailing");
        assertThat(cli.ok("erase", "person", "1", "--reason", "request"))
                .containsIgnoringCase("may still be in: mailing")
                .doesNotContain("complete");
        assertThat(cli.ok("sweep", "--dry-run")).containsIgnoringCase("view mailing");
        assertThat(cli.ok("sweep")).containsIgnoringCase("view mailing");

        cli.ok("sql", "-c", "accept copy mailing");
        assertThat(cli.ok("sql", "-c", "show policies")).contains("accepted copy");
        assertThat(cli.ok("erase", "person", "3", "--reason", "request"))
                .contains("is complete", "Accepted: Materialized view");
    }
}
