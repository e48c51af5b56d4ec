package dev.tenure.internal.schema.survey;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.PurgedValue;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBothAsOwner;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** What a purge leaves is checked in advance against indexes and constraints. */
class PurgedValueTest {
    private static final String TABLE =
            "create table account (id int primary key, site int, active boolean, closed date, mail varchar(99), phone varchar(99), extra jsonb)";

    @Entity(name = "Account")
    @PurgePolicy(name = "mail", attributes = "mail", from = "closed", after = "P1Y")
    static class Account {
        @Id
        int id;

        LocalDate closed;

        @PurgedValue("gone@invalid")
        String mail;
    }

    private static String refusal(App app, String ddl, String selected) {
        app.db.execute(
                "drop table if exists account",
                "drop domain if exists address",
                app.db.isPostgres() ? TABLE : TABLE.replace("jsonb", "json"),
                ddl);
        return Optional.ofNullable(
                        catchThrowable(() -> app.rehearse("create purge p as select " + selected + " from account")))
                .map(Throwable::getMessage)
                .orElse("");
    }

    @OnPostgresAsOwner
    void indexesThatASecondPurgeWouldBreakAreRefused(App app) {
        for (String index : List.of(
                "(site, mail)",
                "(lower(mail))",
                "(mail) where active",
                "(lower(mail)) where active",
                "(mail) where mail is not null",
                "((mail || site::text))")) {
            assertThat(refusal(app, "create unique index once on account " + index, "'gone@invalid' as mail"))
                    .as(index)
                    .contains("once", "{random}");
            assertThat(refusal(app, "create unique index once on account " + index, "'{random}@invalid' as mail"))
                    .as(index)
                    .isEmpty();
            assertThat(refusal(app, "create unique index once on account " + index, "mail"))
                    .as(index)
                    .isEmpty();
        }
        assertThat(refusal(app, "create unique index once on account (left(mail, 4))", "'gone-{random}' as mail"))
                .contains("once");
        assertThat(refusal(app, "create unique index once on account (coalesce(mail, ''))", "mail"))
                .contains("once");
        assertThat(refusal(app, "alter table account add constraint once exclude (mail with =)", "'gone' as mail"))
                .contains("once");
        assertThat(refusal(
                        app,
                        "alter table account add low text generated always as (lower(mail)) stored unique",
                        "'gone' as mail"))
                .contains("account_low_key");
        assertThat(refusal(
                        app,
                        "create unique index once on account (mail) where mail <> 'gone' and active",
                        "'gone' as mail"))
                .isEmpty();
        assertThat(refusal(app, "create unique index once on account (mail, phone)", "'gone' as mail, phone"))
                .isEmpty();
        assertThat(refusal(app, "alter table account add constraint has_key check (extra ? 'key')", "'{}' as extra"))
                .contains("has_key");
    }

    @OnBothAsOwner
    void checksThatEveryPurgeWouldBreakAreRefused(App app) {
        String check = "alter table account add constraint rule_one check ";
        assertThat(refusal(app, check + "(mail like '%@%')", "'gone' as mail")).containsIgnoringCase("rule_one");
        assertThat(refusal(app, check + "(mail like '%@%' and site > 0)", "'gone' as mail"))
                .containsIgnoringCase("rule_one");
        assertThat(refusal(app, check + "(mail is not null or phone is not null)", "mail, phone"))
                .containsIgnoringCase("rule_one");
        assertThat(refusal(app, "alter table account add constraint rule_one unique nulls not distinct (mail)", "mail"))
                .contains("{random}");
        assertThat(refusal(app, check + "(mail like '%@%')", "'gone@invalid' as mail"))
                .isEmpty();
        assertThat(refusal(app, check + "(mail is not null or phone is not null)", "mail"))
                .as("only some rows would break it")
                .isEmpty();
    }

    @Test
    void defaultOnNullOfH2IsRefused() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            assertThat(refusal(app, "alter table account add nick varchar(9) default 'x' default on null", "nick"))
                    .contains("DEFAULT ON NULL");
        }
    }

    @OnPostgresAsOwner
    void domainsCheckIsTestedToo(App app) {
        assertThat(refusal(
                        app,
                        "create domain address as text check (value like '%@%'); alter table account alter mail type address",
                        "'gone' as mail"))
                .contains("address");
    }

    @OnPostgresAsOwner
    void policyInForceStartsWithAWarningAndItsOlderBackupRestores(App app) {
        app.db.execute(
                TABLE,
                "insert into account (id, active, mail) values (1, true, 'a@example.test'), (2, true, 'b@example.test')");
        app.adopt(Account.class);
        app.db.execute("create unique index once on account (lower(mail)) where active");

        try (CapturedLog log = new CapturedLog()) {
            app.start(Account.class);
            assertThat(log.text()).contains("once", "{random}");
        }
        Path backup = app.backup();
        app.db.execute("update account set active = false, closed = '2020-01-01'");
        app.engine(app.db, engine -> engine.verify(true));
        app.sweepOn("2025-01-01");

        assertThat(app.restore(backup).rows("select id, mail from account order by 1"))
                .containsExactly("1|gone@invalid", "2|gone@invalid");
    }
}
