package dev.tenure.internal.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.time.LocalDate;

/** The statement that reads a row for settling finds each row, and asks only for the columns that a shadow holds. */
class LookupEdgesTest {
    private static final String ACCOUNT = "create table account (id int primary key, closed date, mail varchar(99),"
            + " low text generated always as (lower(mail)) stored)";

    @Entity(name = "Account")
    @PurgePolicy(name = "mail", attributes = "mail", from = "closed", after = "P1Y")
    static class Account {
        @Id
        int id;

        LocalDate closed;
        String mail = "A@example.org";

        Account() {}

        Account(int id) {
            this.id = id;
        }
    }

    @OnPostgresAsOwner
    void writesGoOnAfterAGeneratedColumnIsDropped(App app) {
        app.db.execute(ACCOUNT);
        app.adopt(Account.class);
        app.db.execute("alter table account drop column low");
        app.persist(new Account(1));
        app.persist(new Account(2), new Account(3), new Account(4));
        assertThat(app.db.count("account_shadow")).isEqualTo(4);
    }

    @OnPostgresAsOwner
    void aKeyOfACompositeTypeMayHaveANullField(App app) {
        app.db.execute(
                ACCOUNT,
                "create type place as (site int, room int)",
                "create table desk (id place primary key, owner_name text)",
                "insert into desk values ('(1,2)', 'first'), ('(1,)', 'second')");
        app.adopt(Account.class);
        app.sql("create purge owners as select owner_name from desk");
        app.tenure().sweep();
        assertThat(app.restore(app.backup()).rows("select id from desk")).containsExactlyInAnyOrder("(1,2)", "(1,)");
    }
}
