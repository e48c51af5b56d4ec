package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Explanation;
import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OneToOne;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;

/** Dates that come from other rows, and rows that go with others. */
@Tag(Suite.LONG)
class RelatedRowsTest {

    @Entity(name = "Account")
    @PurgePolicy(
            name = "accounts",
            from = "closedOn",
            after = "P5Y",
            include = {"cards.payments", "profile"})
    @PurgePolicy(name = "idle", attributes = "phone", from = "cards.payments.paidOn", after = "P1Y")
    static class Account {
        @Id
        long id;

        String phone = "phone";
        LocalDate closedOn;

        @OneToOne(cascade = CascadeType.PERSIST)
        Profile profile = new Profile();

        @OneToMany(mappedBy = "account")
        List<Card> cards = new ArrayList<>();

        @ElementCollection
        Set<String> tags = new HashSet<>(Set.of("tag"));

        @ManyToOne
        Card favourite;
    }

    @Entity(name = "Profile")
    static class Profile {
        @Id
        @GeneratedValue
        Long id;

        String motto = "motto";
    }

    @Entity(name = "Card")
    static class Card {
        @Id
        long id;

        @ManyToOne(optional = false)
        Account account;

        @OneToMany(mappedBy = "card")
        List<Payment> payments = new ArrayList<>();
    }

    @Entity(name = "Payment")
    @PurgePolicy(
            name = "memos",
            attributes = "memo",
            from = "card.account.closedOn",
            after = "P7Y",
            when = "card.account.phone is not null")
    static class Payment {
        @Id
        long id;

        @ManyToOne
        Card card;

        LocalDate paidOn;
        String memo = "memo";
    }

    private static void start(App app, String... closedOn) {
        app.start(Account.class, Profile.class, Card.class, Payment.class).tx(session -> {
            for (int i = 1; i <= closedOn.length; i++) {
                Account account = new Account();
                account.id = i;
                account.closedOn = closedOn[i - 1] == null ? null : LocalDate.parse(closedOn[i - 1]);
                Card card = new Card();
                card.id = i;
                card.account = account;
                session.persist(account);
                session.persist(card);
                account.favourite = card;
                session.persist(payment(i, card, null));
            }
        });
    }

    private static Payment payment(long id, Card card, String paidOn) {
        Payment payment = new Payment();
        payment.id = id;
        payment.card = card;
        payment.paidOn = paidOn == null ? null : LocalDate.parse(paidOn);
        return payment;
    }

    private static List<Long> counts(TestDatabase database) {
        return Stream.of("Account", "Profile", "Card", "Payment", "Account_tags")
                .map(database::count)
                .toList();
    }

    @OnBoth
    void includedRowsFollowTheRootsDateEarlierAndLater(App app) {
        start(app, "2020-06-01", "2024-01-01", null);
        Path backup = app.backup();
        app.change(Account.class, 1, account -> account.closedOn = LocalDate.parse("2024-06-01"));
        app.change(Account.class, 2, account -> account.closedOn = LocalDate.parse("2021-01-01"));
        app.assertClean();
        app.sweepOn("2026-01-01");
        for (TestDatabase database : List.of(app.db, app.restore(backup))) {
            assertThat(counts(database)).containsOnly(2L);
            assertThat(database.rows("select id, card_id from Payment order by id"))
                    .containsExactly("1|1", "3|3");
        }
        app.assertRestoresWhole();
    }

    @OnBoth
    void rowThatMovesToAnotherParentTakesItsDate(App app) {
        start(app, "2020-06-01", null);
        Path backup = app.backup();
        app.tx(session -> {
            session.find(Payment.class, 1).card = session.find(Card.class, 2);
            session.find(Payment.class, 2).card = session.find(Card.class, 1);
        });
        app.sweepOn("2026-01-01");
        assertThat(app.db.rows("select id, card_id from Payment")).containsExactly("1|2");
        assertThat(app.restore(backup).rows("select id, card_id from Payment")).containsExactly("1|null");
    }

    @OnBoth
    void rowWhoseRequiredParentIsGoneIsReportedByRestore(App app) {
        start(app, "2020-06-01", null);
        Path backup = app.backup();
        app.tx(session -> session.find(Card.class, 1).account = session.find(Account.class, 2));
        app.sweepOn("2026-01-01");
        assertThat(app.db.count("Card")).isEqualTo(2);
        assertThat(app.restore(backup).rows("select id from Card")).containsExactly("2");
        assertThat(app.lastRestore().rebuilt().orphans())
                .singleElement()
                .asString()
                .containsIgnoringCase("card")
                .contains("is gone");
    }

    @OnBoth
    void deletedChildStillGoesWithItsRoot(App app) {
        start(app, (String) null);
        Path backup = app.backup();
        app.remove(Payment.class, 1);
        app.change(Account.class, 1, account -> account.closedOn = LocalDate.parse("2028-01-01"));
        app.sweepOn("2032-12-31");
        assertThat(counts(app.restore(backup))).containsOnly(1L);
        app.sweepOn("2033-01-01");
        assertThat(counts(app.restore(backup))).containsOnly(0L);
        assertThat(app.db.count("tenure_locator") + app.db.count("tenure_link")).isZero();
    }

    @OnBoth
    void anchorThroughACollectionIsTheLatestAndFollowsInsertsAndDeletes(App app) {
        start(app, null, null);
        app.tx(session -> {
            session.persist(payment(10, session.find(Card.class, 1), "2024-03-01"));
            session.persist(payment(11, session.find(Card.class, 1), "2024-09-01"));
        });
        Supplier<Instant> date =
                () -> app.tenure().explain(Account.class, 1).attribute("phone").goesAt();
        assertThat(date.get()).isEqualTo(TestClock.at("2025-09-01"));
        app.remove(Payment.class, 11);
        assertThat(date.get()).isEqualTo(TestClock.at("2025-03-01"));
        Path backup = app.backup();
        app.sweepOn("2025-03-01");
        assertThat(app.restore(backup).rows("select phone from Account order by id"))
                .containsExactly("null", "phone");
    }

    @Entity(name = "Member")
    @PurgePolicy(
            name = "early",
            attributes = {"joinedOn", "tier", "club"},
            from = "joinedOn",
            after = "P1Y")
    @PurgePolicy(name = "late", attributes = "name", from = "joinedOn", after = "P3Y", when = "tier = 'gold'")
    @PurgePolicy(name = "viaClub", attributes = "badge", from = "club.foundedOn", after = "P4Y")
    @RetainPolicy(name = "fees", attributes = "fee", from = "joinedOn", period = "P2Y")
    static class Member {
        @Id
        long id = 1;

        LocalDate joinedOn = LocalDate.parse("2024-07-19");
        String tier = "gold";
        String name = "name";
        String badge = "badge";
        int fee = 5;

        @ManyToOne(cascade = CascadeType.PERSIST)
        Club club = new Club();
    }

    @Entity(name = "Club")
    static class Club {
        @Id
        long id = 1;

        LocalDate foundedOn = LocalDate.parse("2024-01-01");
    }

    @OnBoth
    void purgeOfAnAnchorConditionOrLinkMovesNoOtherDateAndNeitherDoesARestore(App app) {
        app.start(Member.class, Club.class).persist(new Member());
        Path before = app.backup();
        app.sweepOn("2025-08-01");
        app.change(Member.class, 1, member -> member.fee = 6);
        Path after = app.backup();
        assertThat(app.expand(after)).doesNotContain("2024-07-19");
        for (TestDatabase database : List.of(app.db, app.restore(before), app.restore(after))) {
            assertThat(database.rows("select joinedOn, tier, club_id, name from Member"))
                    .containsExactly("null|null|null|name");
            Explanation explanation =
                    Tenure.of(app.factory(database, Member.class, Club.class)).explain(Member.class, 1);
            assertThat(explanation.attribute("name").goesAt()).isEqualTo(TestClock.at("2027-07-19"));
            assertThat(explanation.attribute("badge").goesAt()).isEqualTo(TestClock.at("2028-01-01"));
            assertThat(explanation.attribute("fee").policies())
                    .extracting(Explanation.PolicyDate::date)
                    .containsExactly(TestClock.at("2026-07-19"));
        }
        app.sweepOn("2028-01-01");
        assertThat(app.restore(after).rows("select name, badge, fee from Member"))
                .containsExactly("null|null|6");
        app.remove(Member.class, 1);
        assertThat(app.tenure().archive().history(Member.class, 1))
                .as("its retention has ended")
                .isEmpty();
    }

    @OnBoth
    void tableThatNoEntityMapsIsPolicedForItsForeignKey(App app) {
        app.start(Unpoliced.class)
                .db
                .execute(
                        "create table Thing (id bigint primary key, madeOn date)",
                        "create table remark (id int primary key, thing_id bigint references Thing, body varchar(20))",
                        "insert into Thing values (1, date '2020-01-01'), (2, date '2024-12-01')",
                        "insert into remark values (1, 1, 'old'), (2, 2, 'new')");
        Path backup = app.start(Thing.class).backup();
        app.sweepOn("2025-01-01");
        assertThat(app.restore(backup).rows("select * from remark order by id"))
                .containsExactly("1|null|old", "2|2|new")
                .isEqualTo(app.db.rows("select * from remark order by id"));
    }

    @Entity(name = "Loose")
    static class Loose {
        @Id
        long id;

        @ManyToOne
        @JoinColumn(foreignKey = @jakarta.persistence.ForeignKey(jakarta.persistence.ConstraintMode.NO_CONSTRAINT))
        Thing thing;
    }

    @OnBoth
    void keyThatPointsToNoPurgeableRowIsRefusedSinceNothingWouldPurgeIt(App app) {
        app.start(Thing.class, Loose.class);
        assertThatThrownBy(() -> app.tx(session -> {
                    Loose loose = new Loose();
                    loose.thing = session.getReference(Thing.class, 7L);
                    session.persist(loose);
                }))
                .hasStackTraceContaining("points to no row of");
        assertThat(app.db.count("Loose")).isZero();
    }

    @Entity(name = "Unpoliced")
    static class Unpoliced {
        @Id
        long id;
    }

    @Entity(name = "Thing")
    @PurgePolicy(name = "things", from = "madeOn", after = "P1Y")
    static class Thing {
        @Id
        long id;

        LocalDate madeOn;
    }
}
