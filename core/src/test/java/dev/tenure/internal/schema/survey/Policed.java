package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.util.List;

/** A database with policies in SQL, worked on as the command line does. */
record Policed(App app) {
    static final String PEOPLE =
            "create table person (id int primary key, name varchar(99), email varchar(99), city varchar(99), left_on date);"
                    + " insert into person (id, name, email, city) values (1, 'Ada', 'ada@example.test', 'Leeds'), (2, 'Bo', 'bo@example.test', 'York')";
    static final String CONTACT =
            "create purge contact as select name, email from person where left_on < now() - interval '2 years'";
    static final String WHOLE =
            "create purge people as select * from person where left_on < now() - interval '2 years'";

    static Policed of(App app, String policies, String... ddl) {
        app.db.execute(ddl);
        app.sql(policies);
        return new Policed(app);
    }

    void execute(String... statements) {
        app.db.execute(statements);
    }

    List<String> rows(String query) {
        return app.db.asSuperuser().rows(query);
    }

    ErasureReceipt erase(String table, Object id) {
        return app.engine(
                app.db,
                engine -> engine.erase(
                        engine.installation().catalog().tables().stream()
                                .filter(policed -> policed.name().name().equalsIgnoreCase(table))
                                .findFirst()
                                .orElseThrow(),
                        new RowKey(List.of(id.toString())),
                        "request"));
    }

    SweepReport sweepOn(String date) {
        app.clock.set(date);
        return app.engine(app.db, engine -> engine.sweep(false));
    }

    Verification verify() {
        return app.engine(app.db, engine -> engine.verify(false).found());
    }

    List<String> warnings() {
        return app.engine(app.db, engine -> engine.spaces().run(Survey::of).warnings());
    }

    Path backup() {
        return app.backup(app.db);
    }

    TestDatabase restore(Path backup) {
        return app.restore(backup).asSuperuser();
    }

    void assertBackupRefused(String... words) {
        app.requireDumps();
        assertThatThrownBy(this::backup).isInstanceOf(TenureException.class).hasMessageContainingAll(words);
    }
}
