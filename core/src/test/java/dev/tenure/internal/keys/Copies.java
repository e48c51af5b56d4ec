package dev.tenure.internal.keys;

import dev.tenure.ErasureReceipt;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.support.App;
import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;

/** Makes copies of a test's database and key store by their own means, as an administrator would. */
final class Copies {
    private Copies() {}

    /** A full copy, with its live rows. The application must have stopped. */
    static TestDatabase of(App app, TestDatabase original) {
        TestDatabase copy = app.emptyDatabase(original.kind());
        load(copy, dump(app, original));
        return copy;
    }

    static Path dump(App app, TestDatabase database) {
        Path file = app.directory.resolve("plain-" + UUID.randomUUID());
        if (database.isPostgres()) {
            app.requireDumps();
            Programs.run("pg_dump", "--format=custom", "--file=" + file, conninfo(database));
        } else {
            database.execute("script to '" + file + "'");
        }
        return file;
    }

    /** Puts an earlier state back in the same place. */
    static void rewind(TestDatabase database, Path dump) {
        database.execute(
                database.isPostgres() ? "drop schema public cascade; create schema public" : "drop all objects");
        load(database, dump);
    }

    private static void load(TestDatabase database, Path dump) {
        if (database.isPostgres()) {
            Programs.run(
                    "sh",
                    "-c",
                    "pg_restore --file=- \"$0\" | psql -Xq -o /dev/null \"$1\"",
                    dump.toString(),
                    conninfo(database));
        } else {
            database.execute("runscript from '" + dump + "'");
        }
    }

    private static String conninfo(TestDatabase database) {
        return "--dbname=" + database.url().substring("jdbc:".length());
    }

    static Path ofKeys(App app, String name) throws IOException {
        Path copy = Files.createDirectory(app.directory.resolve(name));
        try (Stream<Path> files = Files.list(app.keys())) {
            for (Path file : files.toList()) {
                Files.copy(file, copy.resolve(file.getFileName()));
            }
        }
        return copy;
    }

    static void takeOver(App app, TestDatabase database) {
        app.restoreInto(database, new Restore.Request(null, null, true, false));
    }

    static List<String> warnings(App app, TestDatabase database) {
        return app.engine(database, engine -> engine.spaces().run(KeyPairing::warnings));
    }

    static List<String> names(TestDatabase database) {
        return database.rows("select name from Person order by id");
    }

    /** As the command line does it. */
    static ErasureReceipt erase(App app, TestDatabase database, long person) {
        return app.engine(
                database,
                engine -> engine.erase(
                        engine.installation().catalog().tables().stream()
                                .filter(table -> table.name().name().equalsIgnoreCase("person"))
                                .findFirst()
                                .orElseThrow(),
                        new RowKey(List.of(Long.toString(person))),
                        "asked"));
    }
}
