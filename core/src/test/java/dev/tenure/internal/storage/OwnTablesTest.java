package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.util.List;
import java.util.stream.Stream;
import org.hibernate.SessionFactory;

/** The keys of Tenure's own tables, who may read them, and their upgrade. */
class OwnTablesTest {
    private static final List<String> PLAINTEXT = List.of(
            "journal", "locator", "link", "snapshot_locator", "snapshot_link", "large_object", "order", "order_row");

    private static String role(App app, String name) {
        String role = name + "_" + app.db.name();
        app.db.asSuperuser().execute("create role " + role + " login password '" + role + "'");
        return role;
    }

    private static List<String> readable(TestDatabase database, String role) {
        return PLAINTEXT.stream()
                .filter(table -> database.rows(
                                "select has_table_privilege('" + role + "', 'tenure_" + table + "', 'select')")
                        .equals(List.of("t")))
                .toList();
    }

    private static List<String> warnings(App app, TestDatabase database) {
        return app.engine(database, engine -> engine.spaces().run(KeyPairing::warnings));
    }

    private static List<String> keyless(TestDatabase database) {
        return database.rows(
                "select lower(table_name) from information_schema.tables t where table_type = 'BASE TABLE' and (lower(table_name) like 'tenure%' or table_schema = 'tenure_keys')"
                        + " and not exists (select 1 from information_schema.table_constraints c where c.table_name = t.table_name and constraint_type = 'PRIMARY KEY') order by 1");
    }

    /** Makes the tables as the release before had them, with the repeated rows that it allowed. */
    private static void downgrade(App app) {
        app.stop();
        app.db.execute("drop table tenure_pairing");
        for (String table : List.of("tenure_doomed_key", "tenure_erased_segment", "tenure_large_object")) {
            app.db.execute("alter table " + table
                    + (app.db.isPostgres() ? " drop constraint " + table + "_pkey" : " drop primary key"));
        }
        app.db.execute("insert into tenure_erased_segment values (-7, 1), (-7, 1), (-8, 1)");
        new TestDatabase(TestDatabase.Kind.H2, "", "jdbc:sqlite:" + app.keys().resolve("keys.db"))
                .execute("delete from pairing", "insert into erased_segment values (7, 1), (8, 1)");
    }

    @OnPostgresAsOwner
    void everyTableOfTheDatabaseAndTheKeyStoreCanBePublished(App app) {
        TestDatabase keys = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
        Tenure tenure = Shop.start(
                app.set(TenureSettings.KEYS_LOCATION, keys.url())
                        .set(TenureSettings.KEYS_MASTER, "file:" + app.directory.resolve("master")),
                null);
        app.db.execute("alter table Person_phones replica identity full");
        Stream.of(app.db, keys).forEach(database -> {
            assertThat(keyless(database)).isEmpty();
            database.asSuperuser().execute("create publication capture for all tables");
        });
        assertThat(tenure.erase(Shop.Person.class, 1L, "asked").keysFinal()).isTrue();
    }

    @OnBothAsOwner
    void startUpgradesTheTablesOfAnEarlierRelease(App app) {
        Shop.start(app, null);
        downgrade(app);
        if (app.db.isPostgres()) {
            app.db.execute("alter table Person_phones replica identity full");
            app.db.asSuperuser().execute("create publication capture for all tables");
        }
        assertThat(keyless(app.db)).hasSize(3);
        app.start(Shop.ENTITIES);
        assertThat(keyless(app.db)).isEmpty();
        assertThat(app.db.rows("select row_id from tenure_erased_segment order by 1"))
                .containsExactly("-8", "-7");
        assertThat(app.tenure().erase(Shop.Person.class, 1L, "asked").keysFinal())
                .isTrue();
    }

    @OnPostgresAsOwner
    void defaultPrivilegesOpenNoPlaintextAndAnAdmittedRoleStaysInAlsoAfterARestore(App app) {
        String analyst = role(app, "analyst");
        String application = role(app, "application");
        String defaults = "alter default privileges grant all on tables to " + analyst + ", " + application;
        app.db.execute(defaults);
        Shop.start(app, null);
        assertThat(readable(app.db, analyst)).isEmpty();
        app.db.execute(app.engine(
                        app.db,
                        engine -> engine.installation()
                                .tenureTables()
                                .script(engine.installation().catalog().definition(), application))
                .toArray(String[]::new));
        app.start(Shop.ENTITIES);
        assertThat(readable(app.db, application)).isEqualTo(PLAINTEXT);

        TestDatabase target = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
        target.execute(defaults);
        app.restoreInto(target, new Restore.Request(app.backup(), null, false, false));
        assertThat(readable(target, analyst)).isEmpty();
        assertThat(readable(target, application)).isEqualTo(PLAINTEXT);
    }

    @OnPostgresAsOwner
    void roleThatMayNotRunDdlStartsErasesAndPrintsTheUpgrade(App app) {
        String analyst = role(app, "analyst");
        String application = role(app, "application");
        Shop.start(app, null);
        downgrade(app);
        app.db.execute(
                "alter default privileges grant select on tables to " + analyst,
                "grant select on all tables in schema public to " + analyst,
                "grant select, insert, update, delete on all tables in schema public to " + application,
                "grant usage on all sequences in schema public to " + application);
        CapturedLog log = new CapturedLog();
        try (log;
                SessionFactory factory = app.factory(app.db.as(application), Shop.ENTITIES)) {
            assertThat(Tenure.of(factory).erase(Shop.Person.class, 1L, "asked").keysFinal())
                    .isTrue();
        }
        assertThat(log.text()).contains("need an upgrade", "add primary key");
        String warning = warnings(app, app.db.as(application)).get(0);
        app.db.execute(warning.substring(warning.indexOf('\n')));
        assertThat(keyless(app.db)).isEmpty();
        assertThat(readable(app.db, analyst)).isEmpty();
        try (SessionFactory factory = app.factory(app.db.as(application), Shop.ENTITIES)) {
            assertThat(Tenure.of(factory).erase(Shop.Person.class, 2L, "asked").keysFinal())
                    .isTrue();
        }
        assertThat(warnings(app, app.db.as(application))).isEmpty();
    }

    @OnPostgresAsOwner
    void upgradeLeavesAWriterFromDefaultPrivilegesInAndNamesIt(App app) {
        String application = role(app, "application");
        Shop.start(app, null);
        downgrade(app);
        app.db.execute(
                "alter default privileges grant all on tables to " + application,
                "grant all on all tables in schema public to " + application);
        app.start(Shop.ENTITIES);
        assertThat(readable(app.db, application)).isEqualTo(PLAINTEXT);
        assertThat(warnings(app, app.db)).singleElement().asString().contains(application, "--grant-to");
    }
}
