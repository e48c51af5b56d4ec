package dev.tenure.cli.internal.manual;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.cli.internal.Cli;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.hibernate.boot.model.naming.PhysicalNamingStrategySnakeCaseImpl;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Follows the page on adopting Tenure and the checklist for production, as a role that only owns its PostgreSQL database. */
@Tag(Suite.LONG)
class GuidesTest {
    private static final String EMAILS = "select left(email, 7) from customer order by id";

    private final App app = App.asOwner(TestDatabase.Kind.POSTGRES);

    @BeforeEach
    void createAShopWithoutTenure() {
        app.set("hibernate.physical_naming_strategy", PhysicalNamingStrategySnakeCaseImpl.class.getName());
        app.db.execute(
                "create table customer (id bigint primary key, version int not null, email varchar(255) not null unique,"
                        + " fax varchar(255), left_on date)",
                "create table invoice (id bigint primary key, customer_id bigint references customer, issued_on date, version int not null default 0)",
                "insert into customer values (1, 0, 'ada@example.org', null, '2020-03-01'), (2, 0, 'ben@example.org', null, null)",
                "insert into invoice values (1, 1, '2019-05-01')");
    }

    @AfterEach
    void close() throws Exception {
        app.close();
    }

    private TestDatabase emptyDatabase() {
        return app.emptyDatabase(TestDatabase.Kind.POSTGRES);
    }

    @Test
    void adoptionEndsWithABackupThatLacksWhatWasDue() throws Exception {
        Walkthrough page = new Walkthrough("adopting.md", app);
        page.export("SCRATCH_DB", emptyDatabase().url());
        Programs.run(
                "pg_dump",
                "--format=custom",
                "--file=" + app.directory.resolve("backups/old.dump"),
                app.db.url().replace("jdbc:", ""));
        page.runUpTo("## 3. Deploy");

        page.configure();
        app.adopt(Customer.class, Invoice.class);
        for (Thread thread : Thread.getAllStackTraces().keySet()) {
            if (thread.getName().equals("tenure-backfill")) {
                thread.join();
            }
        }
        page.runUpTo("## 5. Run the first sweep");
        assertThat(new Cli(app, app.db).ok("sweep", "--scheduled")).contains("Scheduled sweeps wait");
        page.runTheRest();

        TestDatabase restored = emptyDatabase();
        new Cli(app, restored)
                .ok(
                        "restore",
                        "--from",
                        app.directory.resolve("backups/monday.dump").toString());
        assertThat(restored.rows(EMAILS)).containsExactly("erased-", "ben@exa");
        assertThat(restored.rows("select customer_id from invoice")).containsExactly("1");
        assertThat(page.blocks("sql"))
                .as("the migration that Flyway runs in src/it")
                .containsExactly(
                        Files.readString(Path.of("../src/it/boot-4.0/src/test/resources/db/migration/V2__phones.sql")));
        assertThat(page.blocks("java")).isEqualTo(List.of(source(Customer.class), source(Invoice.class)));
    }

    private static String source(Class<?> entity) throws IOException {
        String file = Files.readString(Path.of("src/test/java", entity.getName().replace('.', '/') + ".java"));
        return file.substring(file.indexOf("@Entity"));
    }

    @Test
    void checklistLeavesTheDoctorNothingToFindAndItsDrillHarmsNothing() throws IOException {
        Walkthrough page = new Walkthrough("checklist.md", app);
        TestDatabase drill = emptyDatabase();
        page.export("SCRATCH_DB", emptyDatabase().url());
        page.export("DRILL_DB", drill.url());
        page.configure();
        app.adopt(Customer.class, Invoice.class);

        page.runUpTo("## 9. Rehearse a recovery");
        page.runInAnotherShellUpTo("## 10. ");
        page.runTheRest();

        assertThat(drill.rows(EMAILS)).containsExactly("erased-", "ben@exa");
        assertThat(app.tenure().erase(Customer.class, 2L, "request").keysDestroyed())
                .isPositive();
    }
}
