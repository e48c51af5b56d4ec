package dev.tenure.internal.schema;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;

/** Adopting Tenure, and changing policies afterwards. Each class is one release of the same entity. */
@Tag(Suite.LONG)
class PolicyChangeTest {

    @MappedSuperclass
    static class Person {
        @Id
        long id;

        LocalDate since = LocalDate.parse("2024-01-01");
        String email = "secret-mail";
        String phone = "secret-phone";
    }

    @Entity(name = "Person")
    static class Before extends Person {}

    @Entity(name = "Person")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "phone"},
            from = "since",
            after = "P5Y")
    static class FiveYears extends Person {}

    @Entity(name = "Person")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "phone"},
            from = "since",
            after = "P9Y")
    static class NineYears extends Person {}

    @Entity(name = "Person")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "phone"},
            from = "since",
            after = "P5Y")
    @PurgePolicy(name = "phones", attributes = "phone", from = "since", after = "P6M")
    static class Split extends Person {}

    @Entity(name = "Person")
    @RetainPolicy(name = "people", from = "since", period = "P5Y")
    static class KeptLong extends Person {}

    @Entity(name = "Person")
    @RetainPolicy(name = "people", from = "since", period = "P2Y")
    static class KeptShort extends Person {}

    private static final String CONTACT = "select email, phone from Person order by id";

    private static void insert(App app, int rows) {
        app.start(Before.class)
                .db
                .execute(IntStream.range(0, rows)
                        .mapToObj(i -> "(" + i + ", date '2024-01-01', 'secret-mail', 'secret-phone')")
                        .collect(Collectors.joining(", ", "insert into Person (id, since, email, phone) values ", "")));
    }

    @OnBoth
    void existingRowsAreSealedWhenAPolicyArrives(App app) {
        insert(app, 1201);
        Path backup = app.start(FiveYears.class).backup();
        assertThat(app.expand(backup)).doesNotContain("secret-");
        assertThat(app.restore(backup).contents()).isEqualTo(app.db.contents());
        assertThat(app.sweepOn("2029-01-01").keysDestroyed()).isEqualTo(1201);
        assertThat(app.restore(backup).rows(CONTACT)).hasSize(1201).containsOnly("null|null");
    }

    @OnBoth
    void longerPeriodReachesOlderBackupsAndAnOldNodeCannotUndoIt(App app) {
        insert(app, 2);
        Path backup = app.start(FiveYears.class).backup();
        app.remove(FiveYears.class, 1);
        app.start(NineYears.class).sweepOn("2032-12-31");
        assertThat(app.restore(backup).rows(CONTACT))
                .containsExactly("secret-mail|secret-phone", "secret-mail|secret-phone");
        assertThatThrownBy(() -> app.factory(app.db, FiveYears.class))
                .hasMessageContaining("\"contact\" would return to a form that was replaced");
        app.sweepOn("2033-01-01");
        assertThat(app.restore(backup).rows(CONTACT)).containsExactly("null|null", "null|null");
    }

    @OnBoth
    void nodeThatIsStillRunningWritesUnderTheNewPolicies(App app) {
        app.start(FiveYears.class);
        Tenure newer = Tenure.of(app.factory(app.db, NineYears.class));
        app.persist(new FiveYears());
        assertThat(newer.verify().isClean()).isTrue();
        assertThat(newer.explain(NineYears.class, 0).attribute("email").goesAt())
                .isEqualTo(TestClock.at("2033-01-01"));
    }

    @OnBoth
    void splitSegmentLeavesOlderBackupsOnItsEarliestDateAndScheduledSweepsWait(App app) {
        app.set(TenureSettings.SWEEP_MAX_GAP, "unlimited");
        insert(app, 2);
        Path older = app.start(FiveYears.class).backup();
        app.tenure().holds().place("case", FiveYears.class, 1, "court");
        Path newer = app.start(Split.class).backup();
        assertThat(app.tenure().scheduledSweep().notes())
                .singleElement()
                .asString()
                .contains("a policy change made existing values due");
        assertThat(app.db.rows(CONTACT)).containsOnly("secret-mail|secret-phone");
        app.tenure().sweep();
        assertThat(app.restore(newer).rows(CONTACT)).containsExactly("secret-mail|null", "secret-mail|secret-phone");
        assertThat(app.restore(older).rows(CONTACT)).containsExactly("null|null", "secret-mail|secret-phone");
        app.clock.set("2029-01-01");
        assertThat(app.tenure().scheduledSweep().purged()).hasSize(1);
    }

    @OnBoth
    void removalMustBeDeclaredAndThenNothingIsPurged(App app) {
        insert(app, 1);
        Path backup = app.start(FiveYears.class).backup();
        try (CapturedLog log = new CapturedLog()) {
            assertThat(app.start(Before.class).tenure().policies())
                    .as("it may be the release before")
                    .hasSize(1);
            app.set(
                            TenureSettings.ACCEPT_CHANGES,
                            log.text().replaceFirst("(?s).*declare it: add (contact@\\w+) to.*", "$1"))
                    .start(Before.class);
        }
        app.sweepOn("2040-01-01");
        assertThat(app.restore(backup).rows(CONTACT)).containsExactly("secret-mail|secret-phone");
        app.assertRestoresWhole();
        assertThat(app.tenure().ledger().entries(0, 10))
                .filteredOn(entry -> entry.kind().equals("policy-change"))
                .last()
                .asString()
                .contains("\"removed\":[\"contact\"]");
    }

    @Entity(name = "Person")
    @RetainPolicy(name = "people", attributes = "since")
    @PurgePolicy(
            name = "contact",
            attributes = {"email", "phone"})
    static class Covered extends Person {}

    @Entity(name = "Person")
    @RetainPolicy(name = "people", attributes = "since")
    static class Uncovered extends Person {}

    @OnBoth
    void policyThatReturnsReachesBackupsFromBeforeItsRemovalAndTheReceiptNamesTheGap(App app) {
        insert(app, 1);
        Path sealed = app.start(Covered.class).backup();
        assertThat(app.startAccepting(Uncovered.class)).contains("\"contact\" is in force in this database");
        app.startAccepting(Covered.class);
        assertThat(app.tenure().erase(Covered.class, 0, "request").notes())
                .anyMatch(note -> note.contains("while no purge policy covered"));
        assertThat(app.restore(sealed).rows(CONTACT)).containsExactly("null|null");
        assertThat(app.lastRestore().warnings()).singleElement().asString().contains("changed after this backup");
    }

    @OnBoth
    void shorterRetentionMustBeDeclaredAndSnapshotsKeepTheirDates(App app) {
        insert(app, 2);
        app.start(KeptLong.class).remove(KeptLong.class, 0);
        assertThat(app.startAccepting(KeptShort.class)).contains("could end a retention sooner");
        app.remove(KeptShort.class, 1);
        app.sweepOn("2028-12-31");
        assertThat(app.tenure().archive().history(KeptShort.class, 1)).isEmpty();
        app.startAccepting(Before.class);
        assertThat(app.tenure().archive().history(Before.class, 0))
                .singleElement()
                .satisfies(snapshot -> assertThat(snapshot.entity().email).isEqualTo("secret-mail"));
        assertThat(app.sweepOn("2029-01-01").snapshotsRemoved()).isEqualTo(1);
    }

    @OnBoth
    void zoneChangeMustBeDeclaredAndMovesDates(App app) {
        insert(app, 1);
        app.start(FiveYears.class).set(TenureSettings.ZONE, "Asia/Tokyo");
        assertThat(app.startAccepting(FiveYears.class)).contains("moves dates");
        app.sweepOn("2028-12-31T15:00:00Z");
        assertThat(app.db.rows(CONTACT)).containsExactly("null|null");
    }

    @OnBoth
    void interruptedBackfillStopsBackupsAndResumes(App app) {
        app.requireDumps();
        insert(app, 1100);
        app.start(FiveYears.class)
                .db
                .execute("alter table Person_shadow add constraint interrupt check (layout = 1 or row_id <> "
                        + app.tenure().shadowOf(FiveYears.class, 1050).rowId() + ")");
        assertThatThrownBy(() -> app.start(Split.class)).isInstanceOf(TenureException.class);
        assertThat(app.db.count("Person_shadow where layout = 2")).isEqualTo(1050);
        assertThatThrownBy(() -> app.backup(app.db)).hasMessageContaining("while a policy change is being applied");
        app.db.execute("alter table Person_shadow drop constraint interrupt");
        app.start(Split.class).assertRestoresWhole();
    }
}
