package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Document;
import dev.tenure.SweepReport;
import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Inheritance;
import jakarta.persistence.InheritanceType;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

class PurgeActionTest {
    @Entity(name = "Upload")
    @org.hibernate.annotations.SoftDelete
    @PurgePolicy(name = "uploads", from = "madeOn", after = "P1Y", attributes = "file")
    static class Upload {
        @Id
        long id;

        String file = "scan.pdf";
        LocalDate madeOn = LocalDate.parse("2025-01-01");
    }

    @OnBoth
    void failedActionKeepsOnlyItsRowUntilTheNextSweep(App app) {
        Tenure tenure = Shop.start(app, "2025-01-01");
        Path backup = app.backup();
        List<String> seen = new ArrayList<>();
        Set<String> failing = new HashSet<>(Set.of("name-2"));
        tenure.beforePurge(Shop.Person.class, (person, attributes) -> {
            if (failing.contains(person.name)) {
                throw new IOException(person.name);
            }
            seen.add(person.name + person.phones + new TreeSet<>(attributes));
        });
        app.clock.set("2026-01-01");
        tenure.preview(app.clock.instant());
        assertThat(seen).isEmpty();

        assertThat(tenure.sweep().failures())
                .isNotEmpty()
                .allSatisfy(failure -> assertThat(failure)
                        .contains("IOException", "tries again")
                        .doesNotContain("name-2"));
        assertThat(seen)
                .containsExactlyInAnyOrder(
                        "name-1[phone-1][id, leftOn, name, phones]", "name-3[phone-3][id, leftOn, name, phones]");
        assertThat(app.restore(backup).rows("select name from Person")).containsExactly("name-2");

        assertThat(app.db.rows("select phones from Person_phones")).containsExactly("phone-2");

        failing.clear();
        app.sweepOn("2026-01-02");
        assertThat(seen).hasSize(3).last().isEqualTo("name-2[phone-2][id, leftOn, name, phones]");
        assertThat(app.db.count("Person")).isZero();
    }

    @OnBoth
    void actionGetsARowThatNoSessionSees(App app) {
        app.start(Upload.class).persist(new Upload());
        app.remove(Upload.class, 0L);
        List<String> seen = new ArrayList<>();
        app.tenure().beforePurge(Upload.class, (upload, attributes) -> seen.add(upload.file + attributes));
        app.tenure().erase(Upload.class, 0L, "request");
        assertThat(seen).containsExactly("scan.pdf[file]");
    }

    @OnBoth
    void collectionRowThatIsSweptFirstBringsItsOwnerAlong(App app) {
        Tenure tenure = Shop.start(app, "2025-01-01");
        List<String> seen = new ArrayList<>();
        tenure.beforePurge(
                Shop.Person.class, (person, attributes) -> seen.add(person.name + person.phones + attributes.size()));
        RetentionEngine engine = ((EngineHostProvider) tenure).host().engine().orElseThrow();
        List<Long> phone = engine.spaces().run(space -> {
            List<TrackedRow> person = List.of(space.graph()
                    .rows(List.of(tenure.explain(Shop.Person.class, 1L).rowId()))
                    .values()
                    .iterator()
                    .next());
            return TrackedRow.ids(space.graph()
                    .follow(
                            person,
                            space
                                    .catalog()
                                    .referencesTo(space.table(person.get(0)).name())
                                    .stream()
                                    .filter(reference -> reference.role() == LinkRole.PART)
                                    .findFirst()
                                    .orElseThrow()
                                    .link()
                                    .down())
                    .all());
        });

        new Sweep(engine.spaces(), TestClock.at("2026-01-01"), Sweep.Effect.ALL)
                .running(engine.actions())
                .only(phone);
        assertThat(seen).containsExactly("name-1[phone-1]4");
    }

    @Entity(name = "Base")
    @Inheritance(strategy = InheritanceType.TABLE_PER_CLASS)
    @PurgePolicy(name = "base", from = "leftOn", after = "P1Y", keys = KeyScope.DAY, attributes = "hash")
    static class Base {
        @Id
        long id;

        String hash = "secret";
        LocalDate leftOn = LocalDate.parse("2025-01-01");
    }

    @Entity(name = "Vip")
    static class Vip extends Base {}

    @Test
    void whatIsSaidOfASuperclassHoldsForASubclassWithItsOwnTableAndOutlastsARollback() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.set("hibernate.hbm2ddl.auto", "update")
                    .start(Base.class, Vip.class)
                    .persist(new Vip());
            app.set(TenureSettings.EXPORT_WITHOUT, "Base.hash").start(Base.class, Vip.class, Upload.class);
            app.tenure().beforePurge(Base.class, (base, attributes) -> {
                throw new IOException();
            });
            app.clock.set("2026-02-01");
            SweepReport failed = app.tenure().sweep();
            assertThat(failed.failures()).singleElement().asString().contains("action on Base");
            assertThat(failed.notes()).anyMatch(note -> note.contains("keys of \"base\" wait"));

            Tenure earlier = app.set(TenureSettings.EXPORT_WITHOUT, null)
                    .start(Base.class, Vip.class)
                    .tenure();
            assertThat(earlier.sweep().failures()).singleElement().asString().contains("later release");
            StringWriter export = new StringWriter();
            earlier.export(Vip.class, 0L).write(Document.Format.CSV, export);
            assertThat(export.toString()).contains("Left out: Vip.hash").doesNotContain("secret");
        }
    }
}
