package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.ErasureReceipt;
import dev.tenure.TenureException;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.TestFactory;

/**
 * For a drawn schema, either Tenure refuses by name, or the backup restores equal to the live tables and no covered value
 * is anywhere that a report did not name. {@code -Dschemas} sets how many are drawn, and {@code -Dseed} the first seed.
 */
@Tag(Suite.LONG)
class DrawnSchemaTest {
    @TestFactory
    Stream<DynamicTest> tenureRefusesByNameOrTheBackupIsExactAndNoReportSaysTooMuch() {
        long first = Long.getLong("seed", 0);
        return LongStream.range(first, first + Integer.getInteger("schemas", 12))
                .mapToObj(seed -> {
                    DrawnSchema drawn = new DrawnSchema(seed);
                    return DynamicTest.dynamicTest("seed " + seed + ": " + drawn, () -> {
                        try (App app =
                                App.asOwner(drawn.postgres ? TestDatabase.Kind.POSTGRES : TestDatabase.Kind.H2)) {
                            app.requireDumps();
                            run(app, drawn);
                        }
                    });
                });
    }

    private static void run(App app, DrawnSchema drawn) {
        Policed db = new Policed(app);
        db.execute(drawn.table());
        drawn.before.forEach(feature -> change(app, feature.ddl()));
        drawn.settings.forEach(setting -> db.execute("alter database " + app.db.name() + " set " + setting));
        if (refused(drawn.before.stream(), () -> app.sql(drawn.policy()))) {
            return;
        }
        if (drawn.guarded) {
            app.engine(app.db, RetentionEngine::installGuard);
        }
        drawn.after.forEach(feature -> change(app, feature.ddl()));
        app.db.asSuperuser().execute("update person set city = 'Hull' where id = 'KEY-3'");
        List<Path> backups = new ArrayList<>();
        if (!refused(drawn.all(), () -> backups.add(db.backup()))) {
            checkBackup(db, drawn, backups.get(0));
        }
        List<ErasureReceipt> receipts = new ArrayList<>();
        if (!refused(drawn.all(), () -> receipts.add(db.erase("person", "KEY-1")))) {
            checkErasure(db, drawn, receipts.get(0), backups);
        }
    }

    private static void change(App app, String ddl) {
        app.db.execute((app.db.isPostgres() ? "set array_nulls = on; " : "") + ddl);
    }

    private static boolean refused(Stream<DrawnSchema.Feature> features, Runnable work) {
        try {
            work.run();
            return false;
        } catch (TenureException e) {
            assertThat(features.map(DrawnSchema.Feature::mayRefuse).filter(name -> !name.isEmpty()))
                    .as("what may cause the refusal: %s", e.getMessage())
                    .anyMatch(e.getMessage().toLowerCase(Locale.ROOT)::contains);
            assertThat(e.getMessage()).doesNotContain("KEY-", "NAME-", "MAIL-");
            return true;
        }
    }

    private static void checkBackup(Policed db, DrawnSchema drawn, Path backup) {
        App app = db.app();
        List<String> secrets = IntStream.rangeClosed(1, 6)
                .boxed()
                .flatMap(person -> drawn.secrets(person).stream())
                .toList();
        String place = "";
        for (String line : app.expand(backup).lines().toList()) {
            Matcher data = Pattern.compile("^(?:COPY|INSERT INTO) \"?\\w+\"?\\.\"?(\\w+)")
                    .matcher(line);
            place = data.find() ? data.group(1) : line.equals("\\.") || line.startsWith("CREATE") ? "" : place;
            // The bounds of a partition are part of the schema.
            if (secrets.stream().anyMatch(line::contains) && !line.contains("FOR VALUES IN")) {
                assertNamed(drawn, place, app.lastBackup().toString());
            }
        }
        TestDatabase restored = db.restore(backup);
        if (drawn.postgres) {
            db.execute("alter database " + app.db.name() + " reset all");
        }
        assertThat(tables(restored)).isEqualTo(tables(app.db.asSuperuser()));
        drawn.settings.forEach(setting -> db.execute("alter database " + app.db.name() + " set " + setting));
    }

    /** A restore fills a materialized view anew, as pg_restore does, so the table that H2 keeps one in is not compared. */
    private static Map<String, List<String>> tables(TestDatabase database) {
        Map<String, List<String>> contents = database.contents();
        contents.keySet().removeIf(table -> table.endsWith("$1\""));
        return contents;
    }

    private static void checkErasure(Policed db, DrawnSchema drawn, ErasureReceipt receipt, List<Path> backups) {
        List<String> secrets = drawn.secrets(1).stream()
                .filter(secret -> !secret.startsWith("KEY") || receipt.kept().isEmpty())
                .toList();
        assertThat(receipt.kept().isEmpty())
                .isEqualTo(!drawn.wholeRow
                        || drawn.all().noneMatch(feature -> feature.name().equals("required key")));
        for (TestDatabase database : Stream.concat(
                        Stream.of(db.app().db.asSuperuser()), backups.stream().map(db::restore))
                .toList()) {
            for (String place : places(database)) {
                String content = TestDatabase.readable(
                        database.rows("select * from " + place).toString());
                if (secrets.stream().anyMatch(content::contains)) {
                    assertThat(receipt.isComplete())
                            .as("with a value in %s", place)
                            .isFalse();
                    assertNamed(
                            drawn,
                            place.replaceAll(".*\\.\"?|\"|\\$1", ""),
                            receipt.copies().toString());
                }
            }
            assertThat(database.rows("select name from person where id = 'KEY-2'"))
                    .containsExactly("NAME-2");
        }
    }

    /** Where a value could be: the tables, and on PostgreSQL the materialized views and the planner's samples. */
    private static List<String> places(TestDatabase database) {
        return Stream.concat(
                        database.tables().stream(),
                        !database.isPostgres()
                                ? Stream.empty()
                                : Stream.concat(
                                        database
                                                .rows(
                                                        "select 'public.' || matviewname from pg_matviews where ispopulated")
                                                .stream(),
                                        Stream.of("pg_stats where tablename = 'person'")))
                .toList();
    }

    private static void assertNamed(DrawnSchema drawn, String place, String report) {
        assertThat(drawn.all()
                        .map(feature -> feature.copies().get(place.toLowerCase(Locale.ROOT)))
                        .filter(Objects::nonNull))
                .as("the copies that explain a covered value in \"%s\", and that this names: %s", place, report)
                .anyMatch(report.toLowerCase(Locale.ROOT)::contains);
    }
}
