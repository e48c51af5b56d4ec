package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.TestDatabase;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Version 3 of the catalog always opens. Its file is never written again. */
class CatalogFormatTest {
    @Test
    void catalogThatAcceptsACopyOpens() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            Policed db = Policed.of(
                    app,
                    Policed.CONTACT,
                    Policed.PEOPLE,
                    "create materialized view mailing as select email from person");
            assertThat(db.warnings()).hasSize(1);
            String pinned = Files.readString(Path.of("src/test/resources/catalog-3/definition.json"));

            app.transactions(app.db)
                    .run(sql -> sql.update("insert into tenure_catalog values (2, 3, ?, true)", pinned));

            assertThat(db.warnings()).isEmpty();
            assertThat(db.erase("person", 1).isComplete()).isTrue();
            assertThat(db.rows("select name, city from person where id = 1")).containsExactly("null|Leeds");
        }
    }

    @OnBothAsOwner
    void catalogIsWrittenInAFormatThatEarlierReleasesRefuse(App app) {
        Policed db = Policed.of(app, Policed.CONTACT, Policed.PEOPLE);
        assertThat(db.rows("select format from tenure_catalog")).containsExactly("4");
    }
}
