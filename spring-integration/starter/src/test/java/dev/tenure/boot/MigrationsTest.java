package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.SnapshotQuery;
import dev.tenure.SweepReport;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.spring.TenureMigration;
import dev.tenure.support.App;
import dev.tenure.support.Apps;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import liquibase.changelog.FastCheckService;
import liquibase.integration.spring.SpringLiquibase;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.MigrationVersion;
import org.flywaydb.core.api.migration.Context;
import org.flywaydb.core.api.migration.JavaMigration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;

/** The application starts once with each tool. Further migrations run through its beans, which saves a start for each. */
@Tag(Suite.LONG)
class MigrationsTest {

    private static final String FIRST =
            "create table guest (id bigint primary key, left_on date, mail varchar(255), fee integer, note varchar(9))";

    @Entity(name = "Guest")
    @PurgePolicy(name = "emails", attributes = "mail", from = "leftOn", after = "P1Y")
    @RetainPolicy(name = "fees", attributes = "fee")
    static class Before {
        @Id
        long id = 1;

        LocalDate leftOn = LocalDate.parse("2024-06-01");
        String mail = "ada@example.org";
        Integer fee = 7;
    }

    enum Tool {
        FLYWAY,
        LIQUIBASE
    }

    private record Project(App app, Tool tool, Boot boot, Path folder) {
        static Project of(App app, Tool tool) throws IOException {
            Path folder = Files.createDirectory(app.directory.resolve("db"));

            Boot boot = new Boot(app)
                    .set("spring.jpa.hibernate.ddl-auto", "validate")
                    .set("spring." + tool.name().toLowerCase(Locale.ROOT) + ".enabled", true)
                    .set("spring.flyway.locations", "filesystem:" + folder)
                    .set("spring.flyway.clean-disabled", false)
                    .set("spring.liquibase.change-log", "file:" + app.directory.resolve("log.yaml"));
            Project project = new Project(app, tool, boot, folder);
            project.write(1, FIRST);
            return project;
        }

        void write(int version, String sql) throws IOException {
            write(
                    "V" + version + "__step.sql",
                    (tool == Tool.LIQUIBASE ? "--liquibase formatted sql\n--changeset shop:" + version + "\n" : "")
                            + sql);
        }

        void write(String name, String text) throws IOException {
            Files.writeString(folder.resolve(name), text);
            try (Stream<Path> files = Files.list(folder)) {
                Files.writeString(
                        app.directory.resolve("log.yaml"),
                        files.sorted()
                                .map(file -> "- include: {file: 'file:" + file + "'}\n")
                                .collect(Collectors.joining("", "databaseChangeLog:\n", "")));
            }
        }

        ConfigurableApplicationContext start() {
            ConfigurableApplicationContext context = boot.start(Before.class);
            Boot.persist(context, new Before());
            return context;
        }

        void migrate(ApplicationContext context) throws Exception {
            if (tool == Tool.FLYWAY) {
                context.getBean(Flyway.class).migrate();
            } else {
                // Liquibase remembers that it found nothing to do.
                liquibase.Scope.getCurrentScope()
                        .getSingleton(FastCheckService.class)
                        .clearCache();
                context.getBean(SpringLiquibase.class).afterPropertiesSet();
            }
        }

        List<String> archivedFees() {
            return app.engine(app.db, engine -> engine.snapshots(index -> index.search(SnapshotQuery.all()))).stream()
                    .flatMap(snapshot -> snapshot.rows().get(0).values().byColumn().entrySet().stream())
                    .filter(cell -> cell.getKey().equalsIgnoreCase("fee"))
                    .map(Map.Entry::getValue)
                    .toList();
        }
    }

    static Stream<Arguments> everywhere(TestInfo test) {
        return Arrays.stream(Tool.values()).flatMap(tool -> Apps.both(test).map(app -> Arguments.of(app, tool)));
    }

    @ParameterizedTest(name = "{1} on {0}")
    @MethodSource("everywhere")
    void undeclaredIsStoppedBeforeItRunsAndDeclaredIsFollowed(App app, Tool tool) throws Exception {
        Project project = Project.of(app, tool);
        Path backup;
        try (ConfigurableApplicationContext context = project.start()) {
            backup = app.backup(app.db);
            for (String undeclared : List.of(
                    "alter table guest drop column fee",
                    "truncate table guest",
                    "drop table guest",
                    "drop table guest_shadow",
                    "select '\n-- tenure:migration\n'; alter table guest rename column mail to email")) {
                project.write(2, "create table other (id int);\n" + undeclared + ";");
                assertThatThrownBy(() -> project.migrate(context))
                        .rootCause()
                        .hasMessageContainingAll("schema lock", "V2__step.sql", "tenure:migration");
                assertThat(app.db.rows("select mail, fee from guest")).containsExactly("ada@example.org|7");
            }
            app.engine(app.db, RetentionEngine::installGuard);
        }
        project.write(2, "create table other (id int);\ncreate index by_day on guest (left_on);");
        project.write(3, """
                -- tenure:migration
                alter table guest rename column mail to email;
                alter table guest drop column fee;
                alter table guest add column fee integer;
                """);
        try (ConfigurableApplicationContext context = project.boot.start(Guest.class)) {
            Tenure tenure = context.getBean(Tenure.class);
            assertThat(tenure.verify().differences()).isEmpty();
            assertThat(project.archivedFees()).containsExactly("7");
            assertThat(tenure.ledger().entries(0, 100))
                    .filteredOn(entry -> entry.kind().equals("migration"))
                    .singleElement()
                    .satisfies(entry -> assertThat(entry.detail()).contains("V3__step.sql", "was renamed to"));
            app.db.execute("update guest set fee = 8");
            assertThat(app.db.count("tenure_journal")).as("the guard is back").isEqualTo(1);

            project.write(
                    4,
                    "-- tenure:migration\nalter table guest drop column note;\nalter table guest drop column nothing;");
            assertThatThrownBy(() -> project.migrate(context)).hasStackTraceContaining("nothing");
            assertThat(tenure.verify().differences())
                    .allMatch(difference -> !difference.problem().contains("outside a declared"));
            app.db.execute("update guest set fee = 9");
            assertThat(app.db.count("tenure_journal"))
                    .as("the guard is back after a failure")
                    .isPositive();

            app.clock.set("2025-06-01");
            SweepReport swept = tenure.sweep();
            assertThat(app.restore(backup).rows("select mail, fee from guest"))
                    .as("after %s", swept)
                    .containsExactly("null|7");
        }
    }

    @OnBoth
    void rowsThatAMigrationDeletesAreArchivedAndCleanIsStopped(App app) throws Exception {
        Project project = Project.of(app, Tool.FLYWAY);
        try (ConfigurableApplicationContext context = project.start()) {
            project.write(2, "insert into guest (id, fee) values (2, 8); delete from guest where id = 1;");
            project.migrate(context);
            assertThat(context.getBean(Tenure.class).verify().differences()).isEmpty();
            assertThat(project.archivedFees()).containsExactly("7");
            project.write(3, "-- tenure:migration\nalter table guest drop column note; delete from guest;");
            project.write("V3__step.sql.conf", "executeInTransaction=false");
            project.migrate(context);
            assertThat(context.getBean(Tenure.class).verify().differences()).isEmpty();
            assertThat(project.archivedFees()).containsExactly("7", "8");
            assertThatThrownBy(() -> context.getBean(Flyway.class).clean())
                    .rootCause()
                    .hasMessageContaining("Flyway's clean");
        }
    }

    @Test
    void tokenDeclaresOneChangeAndAdditiveEveryNullableColumn() throws Exception {
        try (App app = Boot.onH2()) {
            Project project = Project.of(app, Tool.FLYWAY);
            project.start().close();
            project.write(2, "alter table guest drop column note;");
            project.boot.set("tenure.accept-changes", ChangeReview.token("GUEST", List.of("column NOTE is gone")));
            project.boot.start(Before.class).close();
            project.write(3, "alter table guest add column if not exists price numeric(9, 2);");
            project.write(4, "alter table guest drop column fee;");
            assertThat(project.boot.set("tenure.schema-lock", "additive").refusal(Before.class))
                    .contains("stops migration V4__step.sql", "ddl-auto");
            assertThat(app.db.rows("select price, fee from guest")).containsExactly("null|7");
        }
    }

    @ParameterizedTest(name = "{1} on {0}")
    @MethodSource("everywhere")
    void developerLetsTheToolDropEverythingAndTheOldKeysAreSetAside(App app, Tool tool) throws Exception {
        Project project = Project.of(app, tool);
        project.boot.set("tenure.allow-recreate", true);
        Path backup;
        try (ConfigurableApplicationContext context = project.start()) {
            backup = app.backup(app.db);
            if (tool == Tool.FLYWAY) {
                context.getBean(Flyway.class).clean();
            }
        }
        project.boot.set("spring.liquibase.drop-first", true);
        liquibase.Scope.getCurrentScope().getSingleton(FastCheckService.class).clearCache();
        try (ConfigurableApplicationContext context = project.start();
                Stream<Path> old = Files.list(app.keys().resolve(".set-aside"))) {
            assertThat(context.getBean(Tenure.class).verify()).matches(found -> found.isClean() && found.rows() == 1);
            app.set(TenureSettings.KEYS_LOCATION, old.findFirst().orElseThrow().toString());
            assertThat(app.restore(backup).rows("select mail, fee from guest")).containsExactly("ada@example.org|7");
        }
    }

    static class UndeclaredCode implements JavaMigration {
        @Override
        public MigrationVersion getVersion() {
            return MigrationVersion.fromVersion("2");
        }

        @Override
        public String getDescription() {
            return "code";
        }

        @Override
        public Integer getChecksum() {
            return null;
        }

        @Override
        public boolean canExecuteInTransaction() {
            return true;
        }

        @Override
        public void migrate(Context context) throws SQLException {
            context.getConnection().createStatement().execute("alter table guest rename column mail to email");
        }
    }

    @TenureMigration(renamed = "guest.mail=email")
    static class DeclaredCode extends UndeclaredCode {}

    @Test
    void javaMigrationIsRolledBackUnlessItsClassDeclaresIt() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            Project project = Project.of(app, Tool.FLYWAY);
            project.start().close();
            assertThat(project.boot.refusal(Guest.class, UndeclaredCode.class))
                    .contains("column mail is gone", "@TenureMigration");
            assertThat(app.db.rows("select mail from guest")).containsExactly("ada@example.org");
            try (ConfigurableApplicationContext context = project.boot.start(Guest.class, DeclaredCode.class)) {
                assertThat(context.getBean(Tenure.class).verify().differences()).isEmpty();
            }
        }
    }

    @Test
    void liquibaseChangeIsDeclaredByTheChangesetsComment() throws Exception {
        try (App app = Boot.onH2()) {
            Project project = Project.of(app, Tool.LIQUIBASE);
            String changes = """
                    databaseChangeLog:
                    - changeSet:
                        id: 2
                        author: shop
                        comment: "%s"
                        changes:
                        - createTable: {tableName: other, columns: [{column: {name: id, type: int}}]}
                        - renameColumn: {tableName: guest, oldColumnName: mail, newColumnName: email}
                        - sql: {dbms: oracle, sql: nonsense}
                    """;
            try (ConfigurableApplicationContext context = project.start()) {
                project.write("V2.yaml", changes.formatted("a better name"));
                assertThatThrownBy(() -> project.migrate(context)).rootCause().hasMessageContaining("schema lock");
                project.write("V2.yaml", changes.formatted("tenure:migration"));
                project.migrate(context);
                assertThat(app.engine(app.db, engine -> engine.verify(false))
                                .found()
                                .differences())
                        .isEmpty();
                assertThat(app.db.rows("select email from guest")).containsExactly("ada@example.org");
            }
            assertThat(project.boot.set("spring.liquibase.drop-first", true).refusal(Guest.class))
                    .contains("drop-first");
            assertThat(app.db.count("guest")).isEqualTo(1);
        }
    }
}
