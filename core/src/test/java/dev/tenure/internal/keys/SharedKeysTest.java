package dev.tenure.internal.keys;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Day and month keys. */
class SharedKeysTest {

    @Entity(name = "Click")
    @PurgePolicy(name = "clicks", attributes = "address", from = "seenOn", after = "P1Y", keys = KeyScope.MONTH)
    @PurgePolicy(name = "agents", attributes = "agent", from = "seenOn", after = "P2Y", keys = KeyScope.DAY)
    static class Click {
        @Id
        long id;

        LocalDate seenOn;
        String address = "address";
        String agent = "agent";
    }

    private static Path start(App app, String... seenOn) {
        app.start(Click.class).tx(session -> {
            for (int i = 0; i < seenOn.length; i++) {
                Click click = new Click();
                click.id = i + 1;
                click.seenOn = seenOn[i] == null ? null : LocalDate.parse(seenOn[i]);
                session.persist(click);
            }
        });
        return app.backup();
    }

    private static List<Long> keys(App app, int segment, long... ids) {
        return LongStream.of(ids)
                .mapToObj(id -> app.tenure().shadowOf(Click.class, id).segments().stream()
                        .filter(s -> s.columns().get(0).equalsIgnoreCase(segment == 0 ? "address" : "agent"))
                        .findFirst()
                        .orElseThrow()
                        .keyId())
                .toList();
    }

    private static List<String> addresses(TestDatabase database) {
        return database.rows("select address from Click order by id");
    }

    @OnBoth
    void valuesOfOneBucketShareAKeyUnlessTheyHaveNoDateOrAreDueWithinADay(App app) {
        start(app, "2024-06-01", "2024-06-30", "2024-06-30", "2024-07-01", null, null, "2024-01-02", "2024-01-02");
        assertThat(Set.copyOf(keys(app, 0, 1, 2, 3))).hasSize(1);
        assertThat(keys(app, 0, 3, 4, 5, 6, 7, 8)).doesNotHaveDuplicates();
        assertThat(Set.copyOf(keys(app, 1, 2, 3))).hasSize(1).doesNotContainAnyElementsOf(keys(app, 1, 1, 4));
    }

    @Entity(name = "Parcel")
    @PurgePolicy(name = "parcels", attributes = "address", from = "sentOn", after = "P1Y", keys = KeyScope.DAY)
    @RetainPolicy(name = "payments", from = "paidOn", period = "P2Y")
    static class Parcel {
        @Id
        long id;

        LocalDate sentOn = LocalDate.parse("2024-06-01");
        LocalDate paidOn;
        String address = "address";
    }

    @OnBoth
    void sharedKeyOfARetainedValueLastsUntilTheRetentionEnds(App app) {
        app.start(Parcel.class)
                .tx(session -> IntStream.range(0, 3).forEach(id -> {
                    Parcel parcel = new Parcel();
                    parcel.id = id;
                    parcel.paidOn = LocalDate.parse(id == 0 ? "2020-01-01" : "2024-06-01");
                    session.persist(parcel);
                }));
        assertThat(LongStream.range(1, 3)
                        .mapToObj(id -> app.tenure()
                                .shadowOf(Parcel.class, id)
                                .segments()
                                .get(1)
                                .keyId())
                        .distinct())
                .hasSize(1);
        Path backup = app.backup();
        String addresses = "select address from Parcel order by id";

        app.sweepOn("2026-05-31");
        assertThat(app.restore(backup).rows(addresses)).containsExactly("null", "address", "address");
        app.sweepOn("2026-06-02");
        assertThat(app.restore(backup).rows(addresses)).containsOnly("null");
    }

    @OnBoth
    void sharedKeyGoesWhenItsBucketEndsNoSoonerAndNoLater(App app) {
        Path backup = start(app, "2024-06-01", "2024-06-30", "2024-07-01");
        assertThat(app.sweepOn("2025-06-30T23:59:59Z").keysDestroyed()).isZero();
        assertThat(addresses(app.db)).containsExactly("null", "null", "address");
        assertThat(addresses(app.restore(backup))).containsOnly("address");
        assertThat(app.sweepOn("2025-07-01").keysDestroyed()).isEqualTo(1);
        assertThat(addresses(app.restore(backup))).containsExactly("null", "null", "address");
    }

    @OnBoth
    void movedOrHeldValueIsSealedAgainAndOlderBackupsFollowTheOldDate(App app) {
        Path older = start(app, "2024-06-01", "2024-06-01", "2024-06-01");
        app.change(Click.class, 1, click -> click.seenOn = LocalDate.parse("2024-12-01"));
        assertThat(app.tenure().holds().place("case", Click.class, 2, "court").notes())
                .singleElement()
                .asString()
                .contains("day or month key");
        Path newer = app.backup();
        app.sweepOn("2025-07-01");
        assertThat(addresses(app.db))
                .containsExactly("address", "address", "null")
                .isEqualTo(addresses(app.restore(newer)));
        assertThat(addresses(app.restore(older))).containsOnly("null");
        assertThat(app.tenure().explain(Click.class, 1).attribute("address").reason())
                .contains("day or month key");
        app.assertRestoresWhole();
    }

    @OnBoth
    void restoreLeavesOutAnErasedValueThoughItsSharedKeyLivesOn(App app) {
        Path backup = start(app, "2024-06-01", "2024-06-01");
        assertThat(app.tenure().erase(Click.class, 1, "request").notes())
                .anyMatch(note -> note.contains("until its bucket ends"));
        assertThat(addresses(app.restore(backup))).containsExactly("null", "address");
        app.change(Click.class, 1, click -> click.address = "new");
        assertThat(addresses(app.restore(app.backup()))).containsExactly("new", "address");
    }

    @OnBoth
    void sharedKeyStaysWhileARowUnderItCouldNotBePurged(App app) {
        start(app, "2024-06-01", "2024-06-01");
        app.db.execute("alter table Click add constraint stubborn check (address is not null or id <> 2)");
        app.clock.set("2025-07-01");
        assertThat(app.tenure().sweep().failures()).hasSize(1);
        assertThat(addresses(app.restore(app.backup()))).containsExactly("null", "address");
    }
}
