package dev.tenure.internal.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.internal.backup.check.DumpCheck;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Programs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Assumptions;

/** From version 18 on, pg_dump can write the planner's samples of each column. */
class DumpedStatisticsTest {
    @OnPostgresAsOwner
    void checkFlagsThemAndNeitherABackupNorARestoreCarriesThem(App app) {
        Assumptions.assumeTrue(
                Programs.run("pg_dump", "--help").contains("--statistics"), "this pg_dump writes no statistics");
        app.db.execute(
                "create table person (id int primary key, email text, left_on date)",
                "insert into person values (1, 'sampled'), (2, 'sampled')",
                "create table note (words text)",
                "insert into note values ('a'), ('a')");
        app.sql("create purge mails as select email from person where left_on < now() - interval '2 years'");
        app.db.execute("analyze person, note");
        assertThat(app.expand(app.backup(app.db))).doesNotContain("sampled");

        Path dump = app.directory.resolve("own");
        List<String> problems = app.engine(app.db, engine -> {
            List<String> command = new ArrayList<>(List.of("pg_dump", "--statistics", "--file=" + dump));
            command.addAll(new Backup(
                            engine.maintenance(),
                            engine.installation()
                                    .tenureTables()
                                    .dialect()
                                    .dumps(app.db.url(), app.transactions(app.db)))
                    .flags());
            command.add(app.db.url().substring("jdbc:".length()));
            Programs.run(command.toArray(String[]::new));
            return new DumpCheck(dump, engine.installation().keys()).run().problems();
        });
        assertThat(problems).singleElement().asString().contains("statistics").doesNotContain("sampled");
        assertThat(app.restore(dump).count("pg_stats where tablename = 'note'")).isZero();
    }
}
