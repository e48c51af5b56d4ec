package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;

class UnmappedColumnTest {

    @Entity(name = "Card")
    @PurgePolicy(name = "pins", attributes = "pin")
    static class Card {
        @Id
        long id = 1;

        String pin = "1234";
    }

    @OnBoth
    void migrationThatOnlyRenamesItIsStored(App app) {
        app.db.execute(
                "create table Card (id bigint primary key, pin varchar(255), fax varchar(9))",
                "insert into Card values (1, '1234', '555')");
        app.adopt(Card.class).tenure().migrate("v2", "alter table Card rename column fax to phone");
        app.start(Card.class);
        assertThat(app.restore(app.backup()).rows("select pin, phone from Card"))
                .containsExactly("1234|555");
    }
}
