package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** A catalog of version 4 with a second anchor, a period after a delete and plain subject columns always opens. Its file is never written again. */
class FourthCatalogTest {
    @Test
    void pinnedCatalogMeansWhatItDid() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Policed db = Policed.of(
                    app,
                    "create purge people with (after_delete = 'P30D') as select name from person where coalesce(left_on, joined_on) < now() - interval '2 years'; create purge notes as select body, author from note; create subject note (author) references person (name); create subject note (person_id) references person",
                    "create table person (id int primary key, name varchar(9) unique, joined_on date, left_on date)",
                    "create table note (id int primary key, author varchar(9), person_id int, body varchar(9))",
                    "insert into person values (1, 'a', null, null), (2, 'b', date '2024-01-01', null), (3, 'c', null, null), (4, 'd', null, null)",
                    "insert into note values (1, 'a', null, 'x'), (2, null, 1, 'x'), (3, 'd', 4, 'x')");
            String pinned = Files.readString(Path.of("src/test/resources/catalog-4-links/definition.json"));
            int replaced = app.transactions(app.db)
                    .run(sql -> sql.update(
                            "update tenure_catalog set definition = ?, format = 4 where version = 1", pinned));
            assertThat(replaced).isOne();
            assertThat(db.warnings()).isEmpty();

            Path backup = db.backup();
            db.erase("person", 1);
            db.execute("delete from person where id = 3");
            app.engine(app.db, engine -> engine.verify(true));
            db.sweepOn("2026-01-01");
            assertThat(db.restore(backup).rows("select name from person union all select body from note"))
                    .containsExactly("null", "null", "null", "d", "null", "null", "x");
        }
    }
}
