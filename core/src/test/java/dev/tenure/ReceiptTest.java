package dev.tenure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.internal.hibernate.OpenSessions;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Shop;
import jakarta.persistence.EntityManager;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

class ReceiptTest {
    @OnBoth
    void receiptFollowsTheErasureThroughTheYears(App app) {
        Tenure tenure = Shop.start(app, null, 1);
        ErasureReceipt whole = tenure.erase(Shop.Person.class, 2L, "request 2");
        assertThat(tenure.receipt(whole.id())).isEqualTo(whole).matches(ErasureReceipt::keysFinal);

        ErasureReceipt made = tenure.erase(Shop.Person.class, 1L, "request 1");
        assertThat(tenure.receipt(made.id())).isEqualTo(made).matches(receipt -> !receipt.isComplete());

        app.clock.set("2034-03-01");
        ErasureReceipt waiting = tenure.receipt(made.id());
        assertThat(waiting.kept()).isEmpty();
        assertThat(waiting.copies()).containsExactly("database");
        assertThat(waiting.purged()).isEqualTo(made.purged());

        tenure.sweep();
        ErasureReceipt done = tenure.receipt(made.id());
        assertThat(done.isComplete()).isTrue();
        assertThat(done.keysFinal()).isTrue();
        assertThat(done.keysDestroyed()).isGreaterThan(made.keysDestroyed());
        assertThat(done.purged())
                .filteredOn(Purged::wholeRow)
                .extracting(went -> went.table().toLowerCase(Locale.ROOT))
                .containsExactly("invoice", "person", "person_phones", "review");
        assertThat(tenure.ledger().entries(0, 100).toString()).doesNotContain("name-1", "address-1");
        assertThatThrownBy(() -> tenure.receipt("4711")).hasMessageContaining("no erasure with that id");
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
}
