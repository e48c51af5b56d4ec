package dev.tenure.cli.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Test;

/** The packaged jar, in a process of its own. */
class JarIT {

    private static final String JAR = "target/tenure.jar";

    @Test
    void backsUpAndRestoresPostgresWithNoHibernateAndNoEntity() throws Exception {
        try (ZipFile jar = new ZipFile(JAR);
                App app = new App(TestDatabase.Kind.POSTGRES)) {
            assertThat(jar.stream()).noneMatch(entry -> entry.getName().contains("hibernate/") && !entry.isDirectory());
            Programs.require("pg_dump");
            Shop.start(app, null, 1);
            String dump = app.directory.resolve("dump").toString();
            TestDatabase target = app.emptyDatabase(TestDatabase.Kind.POSTGRES);
            Programs.run(
                    "java",
                    "-jar",
                    JAR,
                    "backup",
                    "--out",
                    dump,
                    "--db",
                    app.db.url(),
                    "--keys",
                    app.keys().toString());
            Programs.run(
                    "java",
                    "-jar",
                    JAR,
                    "erase",
                    "person",
                    "2",
                    "--reason",
                    "request",
                    "--db",
                    app.db.url(),
                    "--keys",
                    app.keys().toString());
            Programs.run(
                    "java",
                    "-jar",
                    JAR,
                    "restore",
                    "--from",
                    dump,
                    "--db",
                    target.url(),
                    "--keys",
                    app.keys().toString());
            assertThat(target.contents()).isEqualTo(app.db.contents());
            assertThat(target.count("Person")).isEqualTo(2);
        }
    }
}
