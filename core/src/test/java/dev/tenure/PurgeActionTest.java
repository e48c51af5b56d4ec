package dev.tenure;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.internal.engine.Backstage;
import dev.tenure.internal.engine.Engine;
import dev.tenure.internal.model.Role;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.sweep.Sweep;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestClock;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.IOException;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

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
        Engine engine = ((Backstage) tenure).host().engine().orElseThrow();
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
                                    .filter(reference -> reference.role() == Role.PART)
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
}
