package dev.tenure.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.Purged;
import dev.tenure.Tenure;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.policy.Policy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestClock;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.CascadeType;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class AfterDeleteTest {
    @Entity(name = "Account")
    @PurgePolicy(
            name = "accounts",
            from = "closedOn",
            after = "P6Y",
            when = "name <> 'name-1'",
            afterDelete = "P30D",
            include = "sessions")
    @RetainPolicy(name = "debts", from = "closedOn", period = "P1Y", when = "owes = true")
    static class Account {
        @Id
        long id;

        String name;
        boolean owes;
        LocalDate closedOn;

        @OneToMany(mappedBy = "account", cascade = CascadeType.ALL)
        List<Login> sessions = new ArrayList<>();
    }

    @Entity(name = "Login")
    static class Login {
        @Id
        long id;

        @ManyToOne
        Account account;
    }

    @Entity(name = "Wrong")
    @PurgePolicy(name = "a", afterDelete = "30 days")
    @PurgePolicy(name = "b", from = "on", after = "P1Y", keys = KeyScope.DAY, afterDelete = "P1D")
    @PurgePolicy(name = "c", orFrom = "on")
    static class Wrong {
        @Id
        long id;

        @jakarta.persistence.Column(name = "made_on")
        LocalDate on;
    }

    @OnBoth
    void deletedRowLeavesOldBackupsUnlessItIsRetainedOrHeld(App app) {
        Tenure tenure = app.start(Account.class, Login.class).tenure();
        for (int id = 1; id <= 5; id++) {
            Account account = new Account();
            Login login = new Login();
            account.id = login.id = id;
            account.name = "name-" + id;
            account.owes = id == 2;
            login.account = account;
            account.sessions.add(login);
            app.persist(account);
        }
        Path backup = app.backup();
        tenure.holds().place("case", Account.class, 3L, "litigation");
        List.of(1L, 2L, 3L).forEach(id -> app.remove(Account.class, id));
        app.remove(Login.class, 4L);
        app.clock.set("2025-01-20");
        app.remove(Account.class, 4L);
        assertThat(tenure.policies()).extracting(Policy::afterDelete).containsExactly("P30D", "");
        assertThat(tenure.explain(Account.class, 4L).attribute("name").goesAt()).isEqualTo(TestClock.at("2025-02-19"));
        assertThat(app.<Long>engine(
                        app.restore(app.backup()),
                        engine -> engine.preview(TestClock.at("2025-01-31")).purged().stream()
                                .filter(Purged::wholeRow)
                                .mapToLong(Purged::rows)
                                .sum()))
                .as("the dates survive a restore")
                .isEqualTo(4);

        app.sweepOn("2025-01-30");
        assertThat(left(app.restore(backup))).isEqualTo("[1, 2, 3, 4, 5] [1, 2, 3, 4, 5]");
        app.sweepOn("2025-01-31");
        assertThat(left(app.restore(backup))).isEqualTo("[2, 3, 4, 5] [3, 5]");
        tenure.holds().release("case", "settled");
        app.sweepOn("2025-12-31");
        assertThat(left(app.restore(backup))).isEqualTo("[2, 5] [5]");
        app.sweepOn("2026-01-01");
        assertThat(left(app.restore(backup))).isEqualTo("[5] [5]");
        app.assertClean();
    }

    @OnBoth
    void statementReachesRowsThatWereDeletedBeforeIt(App app) {
        app.db.execute(
                "create table account (id int primary key, name varchar(9), made date)",
                "insert into account (id, name) values (1, 'ada'), (2, 'ben')");
        Tenure tenure = app.adopt().tenure();
        tenure.sql("create purge names as select name from account");
        Path backup = app.backup();
        app.db.execute("delete from account where id = 1");
        app.engine(app.db, engine -> engine.verify(true));

        app.clock.set("2025-01-20");
        assertThatThrownBy(() -> tenure.sql("create purge p with (after_delete = 'P-1D') as select name from account"))
                .hasMessageContaining("negative");
        assertThatThrownBy(() -> tenure.sql("create retain p with (after_delete = 'P1D') as select * from account"))
                .hasMessageContaining("after_delete has no effect on retention. Remove it.");
        assertThatThrownBy(() -> tenure.sql("create purge p with (after_delete = 30 days) as select name from account"))
                .hasMessageContaining("its value in single quotes, as in after_delete = '30 days'");
        assertThatThrownBy(
                        () -> tenure.sql(
                                "create purge p with (keys = day, after_delete = 'P1D') as select name from account where made < now() - interval '1 year'"))
                .hasMessageContainingAll("cannot go early for one deleted row", "Remove keys or after_delete");
        tenure.sql("drop purge names; create purge names with (after_delete = '30 days') as select name from account");
        assertThat(tenure.sql("show policies").get(0).rows())
                .singleElement()
                .asString()
                .contains("30 days later");
        app.sweepOn("2025-01-31");
        assertThat(app.restore(backup).rows("select name from account order by id"))
                .containsExactly("null", "ben");
    }

    @Test
    void mistakesComeInOneReport() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            assertThatThrownBy(() -> app.start(Wrong.class))
                    .hasMessageContainingAll(
                            "is not an ISO-8601 period", "Remove keys or afterDelete", "orFrom stands in");
        }
    }

    private static String left(TestDatabase database) {
        return database.rows("select id from Account order by 1") + " "
                + database.rows("select id from Login order by 1");
    }
}
