package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.ErasureReceipt;
import dev.tenure.Purged;
import dev.tenure.Tenure;
import dev.tenure.internal.inspection.browse.ErasureHistory;
import dev.tenure.internal.operations.host.OpenSessions;
import dev.tenure.internal.operations.report.ErasureProgress;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.Id;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;

class ReceiptTest {
    @OnBoth
    void receiptFollowsTheErasureThroughTheYears(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        ErasureReceipt whole = tenure.erase(Shop.Person.class, 2L, "request 2");
        assertThat(tenure.receipt(whole.id())).isEqualTo(whole).matches(ErasureReceipt::keysFinal);

        ErasureReceipt made = tenure.erase(Shop.Person.class, 1L, "request 1");
        assertThat(tenure.receipt(made.id())).isEqualTo(made).matches(receipt -> !receipt.isComplete());

        assertListed(app, made, ErasureProgress.State.SOME_KEPT);

        app.clock.set("2034-03-01");
        ErasureReceipt waiting = tenure.receipt(made.id());
        assertThat(waiting.kept()).isEmpty();
        assertThat(waiting.copies()).containsExactly("database");
        assertThat(waiting.purged()).isEqualTo(made.purged());
        assertListed(app, made, ErasureProgress.State.WAITS_FOR_SWEEP);

        tenure.sweep();
        ErasureReceipt done = tenure.receipt(made.id());
        assertThat(done.isComplete()).isTrue();
        assertListed(app, made, ErasureProgress.State.COMPLETE);
        assertThat(done.keysFinal()).isTrue();
        assertThat(done.keysDestroyed()).isGreaterThan(made.keysDestroyed());
        assertThat(done.purged())
                .filteredOn(Purged::wholeRow)
                .extracting(went -> went.table().toLowerCase(Locale.ROOT))
                .containsExactly("invoice", "person", "person_phones", "review");
        assertThat(tenure.ledger().entries(0, 100).toString()).doesNotContain("name-1", "address-1");
        assertThatThrownBy(() -> tenure.receipt("4711")).hasMessageContaining("no erasure with that id");
    }

    /** The console's list, and its page for the one erasure. */
    private static void assertListed(App app, ErasureReceipt erasure, ErasureProgress.State state) {
        ErasureProgress expected = new ErasureProgress(erasure.id(), erasure.at(), erasure.reason(), state);
        assertThat(app.engine(app.db, engine -> new ErasureHistory(engine).page(0, 10))
                        .erasures())
                .contains(expected);
        assertThat(app.engine(app.db, engine -> new ErasureHistory(engine).details(erasure.id()))
                        .progress())
                .isEqualTo(expected);
    }

    @OnBoth
    void receiptOfAJoinedErasureHasItsKeysAfterTheCommit(App app) {
        List<EntityManager> open = new ArrayList<>();
        Tenure tenure = Shop.start(app.set(OpenSessions.SETTING, (OpenSessions) () -> open), null);
        ErasureReceipt made = app.factory().fromTransaction(session -> {
            open.add(session);
            return tenure.erase(Shop.Person.class, 1L, "request");
        });
        open.clear();

        assertThat(made.keysDestroyed()).isZero();
        assertThat(tenure.receipt(made.id()))
                .matches(ErasureReceipt::keysFinal)
                .matches(ErasureReceipt::isComplete)
                .extracting(ErasureReceipt::keysDestroyed)
                .isEqualTo(tenure.erase(Shop.Person.class, 2L, "a row like it").keysDestroyed());
    }

    @Entity(name = "account")
    static class Account {
        @Id
        int id;

        String name;
        String mail;
    }

    @Test
    void valueWhosePolicyWasDroppedIsNotListedAsPurged() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            app.db.execute(
                    "create table account (id int primary key, name varchar(9), mail varchar(9))",
                    "insert into account values (1, 'ada', 'm')");
            Tenure tenure = app.adopt(Account.class).tenure();
            tenure.sql(
                    "create purge names as select name from account; create purge mails as select mail from account; create retain kept as select id, name from account");
            String id = tenure.erase(Account.class, 1, "request").id();
            tenure.sql("drop purge names");
            ErasureReceipt later = tenure.receipt(id);
            assertThat(later.purged()).flatExtracting(Purged::attributes).containsExactly("mail");
            assertThat(later.isComplete()).isFalse();
            assertThat(later.keysFinal()).isFalse();
        }
    }

    @OnBoth
    void valueThatANarrowedPolicyLeftIsNotListedAsPurged(App app) {
        app.db.execute(
                "create table account (id int primary key, name varchar(9), mail varchar(9), made date)",
                "insert into account values (1, 'ada', 'm', null), (2, 'ben', 'm', date '2025-01-01')");
        Tenure tenure = app.adopt(Account.class).tenure();
        String purge = "create purge p as select %s from account where made < now() - interval '5 years'";
        tenure.sql(
                purge.formatted("name, mail")
                        + "; create retain kept as select id, name, mail, made from account where made > now() - interval '1 year'");
        List<String> ids = List.of(
                tenure.erase(Account.class, 1, "own key").id(),
                tenure.erase(Account.class, 2, "shared key").id());
        tenure.sql("drop purge p; " + purge.formatted("mail"));
        tenure.sql("drop retain kept");
        tenure.sweep();

        assertThat(app.db.rows("select name, mail from account order by id")).containsExactly("ada|null", "ben|null");
        for (String id : ids) {
            ErasureReceipt later = tenure.receipt(id);
            assertThat(later.purged()).flatExtracting(Purged::attributes).containsExactly("mail");
            assertThat(later.notes().toString()).contains("account.name");
            assertThat(later.isComplete()).isFalse();
            assertThat(later.keysFinal()).isFalse();
        }
        assertThat(app.engine(app.db, engine -> new ErasureHistory(engine).page(0, 10))
                        .erasures())
                .as("the console's list")
                .extracting(ErasureProgress::state)
                .containsExactly(ErasureProgress.State.COPIES_MAY_REMAIN, ErasureProgress.State.COPIES_MAY_REMAIN);
        tenure.sql("drop purge p; " + purge.formatted("name, mail"));
        tenure.sweep();
        assertThat(tenure.receipt(ids.get(0)).notes().toString())
                .contains("Backups taken while no purge policy covered");
        assertThatThrownBy(() -> tenure.receipt(null)).hasMessageContaining("no erasure with that id");
    }
}
