package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnPostgresAsOwner;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.math.BigDecimal;
import java.nio.file.Path;

/** A foreign key names its parent whenever the database takes the two for equal, however they are spelt. */
class KeySpellingTest {
    @Entity(name = "Person")
    @PurgePolicy(name = "people")
    static class Person {
        @Id
        BigDecimal id = new BigDecimal("1.0");
    }

    @Entity(name = "Memo")
    @PurgePolicy(name = "memos")
    static class Memo {
        @Id
        int id;

        @ManyToOne(fetch = FetchType.LAZY)
        @DataSubject
        Person person;
    }

    @Entity(name = "Box")
    @PurgePolicy(name = "boxes")
    static class Box {
        @Id
        int id;
    }

    @OnPostgresAsOwner
    void erasureReachesARowWrittenOutsideHibernate(App app) {
        createTables(app);
        app.adopt(Person.class, Memo.class);
        app.persist(new Person());
        app.db.execute("insert into memo values (2, 1.00)");

        assertErasureTakesTheMemo(app);
    }

    @OnPostgresAsOwner
    void erasureReachesARowThatWasThereBeforeThePolicies(App app) {
        createTables(app);
        app.db.execute("insert into person values (1.0)", "insert into memo values (2, 1.00)");
        app.adopt(Person.class, Memo.class);

        assertErasureTakesTheMemo(app);
    }

    @OnPostgresAsOwner
    void erasureReachesARowThatHibernateWrote(App app) {
        createTables(app);
        app.adopt(Person.class, Memo.class);
        app.persist(new Person());
        app.tx(session -> {
            Memo memo = new Memo();
            memo.id = 2;
            memo.person = session.getReference(Person.class, new BigDecimal("1.00"));
            session.persist(memo);
        });

        assertErasureTakesTheMemo(app);
    }

    @OnPostgresAsOwner
    void purgeTakesAForeignKeyOfSeveralColumnsOutOfTheBackup(App app) {
        app.db.execute(
                "create table box (id int primary key)",
                "create table slot (span interval, weight float8, ended date, primary key (span, weight))",
                "create table booking (id int primary key, span interval, weight float8, foreign key (span, weight) references slot)",
                "insert into slot values ('1 day', 0, '2025-01-01')",
                "insert into booking values (2, '24 hours', '-0')");
        app.adopt(Box.class);
        app.sql("create purge slots as select * from slot where ended < now() - interval '1 year'");
        Path backup = app.backup(app.db);

        app.sweepOn("2030-01-01");

        assertThat(app.restore(backup).rows("select id, span, weight from booking"))
                .containsExactly("2|null|null");
    }

    @OnPostgresAsOwner
    void keyThatIsAnArrayIsRefused(App app) {
        app.db.execute(
                "create table box (id int primary key)", "create table shelf (id int[] primary key, label text)");
        app.adopt(Box.class);

        assertThatThrownBy(() -> app.sql("create purge labels as select label from shelf"))
                .hasMessageContaining("a key that is an array");
    }

    private static void createTables(App app) {
        app.db.execute(
                "create table person (id numeric primary key)",
                "create table memo (id int primary key, person_id numeric references person on delete set null)");
    }

    private static void assertErasureTakesTheMemo(App app) {
        Path backup = app.backup(app.db);
        app.assertClean();
        assertThat(app.restore(backup).rows("select id from memo where person_id = 1"))
                .containsExactly("2");

        app.tenure().erase(Person.class, new BigDecimal("1.0"), "request");

        assertThat(app.db.count("memo")).isZero();
        assertThat(app.restore(backup).count("memo")).isZero();
    }
}
