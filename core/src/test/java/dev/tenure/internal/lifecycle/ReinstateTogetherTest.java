package dev.tenure.internal.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Snapshot;
import dev.tenure.Tenure;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.util.List;
import java.util.Map;

class ReinstateTogetherTest {
    @Entity(name = "Partner")
    @RetainPolicy(name = "partners", exact = true)
    static class Partner {
        @Id
        long id;

        String name;

        @ManyToOne
        Partner spouse;

        @ManyToOne(optional = false)
        Partner sponsor;
    }

    @OnBoth
    void rowsThatPointToEachOtherComeBackTogetherOrNotAtAll(App app) {
        Tenure tenure = app.start(Partner.class).tenure();
        app.tx(session -> {
            Partner ben = partner(2, null);
            Partner ada = partner(1, ben);
            ben.spouse = ada;
            ada.spouse = ben;
            session.persist(ben);
            session.persist(ada);
        });
        app.change(Partner.class, 1L, ada -> ada.name = "renamed");
        Map<String, List<String>> before = app.db.contents();
        app.tx(session -> {
            session.createMutationQuery("update Partner set spouse = null, sponsor.id = id")
                    .executeUpdate();
            session.createMutationQuery("delete from Partner").executeUpdate();
        });
        List<Snapshot<Partner>> ada = tenure.archive().history(Partner.class, 1L);
        Snapshot<Partner> ben = tenure.archive().history(Partner.class, 2L).get(0);
        String both = "reinstate " + ada.get(1).sequence() + ", " + ben.sequence();

        assertThatThrownBy(() -> tenure.archive().reinstate(ben)).hasMessageContaining("together");
        assertThatThrownBy(() -> tenure.sql(both + ", " + ada.get(0).sequence()))
                .hasMessageContaining("different versions");
        assertThatThrownBy(() -> tenure.sql(both + ", 999")).hasMessageContaining("no snapshot 999");
        assertThat(app.rehearse(both).get(0).messages().toString()).contains("Would reinstate 2 rows");
        assertThat(app.db.count("Partner")).isZero();

        tenure.sql(both);
        assertThat(app.db.contents()).isEqualTo(before);
        app.tx(session -> {
            session.createMutationQuery("update Partner set spouse = null, sponsor.id = id")
                    .executeUpdate();
            session.createMutationQuery("delete from Partner").executeUpdate();
        });
        tenure.archive().reinstate(List.of(ben, ada.get(1)));
        assertThat(app.db.contents()).isEqualTo(before);
        app.assertClean();
    }

    private static Partner partner(long id, Partner sponsor) {
        Partner partner = new Partner();
        partner.id = id;
        partner.name = "name-" + id;
        partner.sponsor = sponsor == null ? partner : sponsor;
        return partner;
    }
}
