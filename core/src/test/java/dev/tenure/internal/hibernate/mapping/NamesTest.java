package dev.tenure.internal.hibernate.mapping;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.Table;
import java.time.LocalDate;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag(Suite.LONG)
class NamesTest {

    @Entity(name = "Quoted")
    @Table(name = "`Order; drop ' * x`")
    static class Quoted extends Dated {
        @Id
        @Column(name = "`select`")
        long id;

        @Column(name = "`Größe ?`")
        String size = "s";
    }

    @Entity(name = "Foreign")
    @Table(name = "заказы_ü")
    static class Foreign extends Dated {
        @Id
        long id;
    }

    @Entity(name = "LongOne")
    @Table(name = "a_table_whose_name_takes_up_all_sixty_three_bytes_there_are_one")
    static class LongOne extends Dated {
        @Id
        long id;
    }

    @Entity(name = "LongTwo")
    @Table(name = "a_table_whose_name_takes_up_all_sixty_three_bytes_there_are_two")
    static class LongTwo extends Dated {
        @Id
        long id;
    }

    @Entity(name = "East")
    @Table(name = "twin", schema = "east")
    static class East extends Dated {
        @Id
        long id;
    }

    @Entity(name = "West")
    @Table(name = "twin", schema = "west")
    static class West extends Dated {
        @Id
        long id;
    }

    @OnBoth
    void quotedReservedNonAsciiLongAndEqualNames(App app) {
        app.db.execute("create schema east", "create schema west");
        app.start(Quoted.class, Foreign.class, LongOne.class, LongTwo.class, East.class, West.class)
                .persist(new Quoted(), new Foreign(), new LongOne(), new LongTwo(), new East(), new West());
        app.engine(app.db, RetentionEngine::installGuard);
        app.tx(session -> Stream.of("Quoted", "Foreign", "LongOne", "West")
                .forEach(entity -> session.createMutationQuery("update " + entity + " set label = 'secret'")
                        .executeUpdate()));
        assertThat(app.expand(app.backup())).doesNotContain("secret", "2024-01-01");
        app.assertLifeCycle(Quoted.class, 0L, quoted -> quoted.size = "m", quoted -> quoted.size);
        assertThat(app.db.contents())
                .hasSize(6)
                .allSatisfy((table, rows) -> assertThat(rows).isEmpty());
    }

    @Entity(name = "Event")
    static class Event extends Dated {
        @Id
        long id;
    }

    @OnBoth
    void defaultSchemaHoldsTenuresOwnTables(App app) {
        app.db.execute("create schema clinic");
        app.set("hibernate.default_schema", "clinic").start(Event.class).persist(new Event());
        assertThat(app.db.tables())
                .allMatch(table -> table.toLowerCase(Locale.ROOT).startsWith("\"clinic\"."));
        app.assertLifeCycle(Event.class, 0L, event -> event.label = "second", event -> event.label);
    }

    @Test
    void partitionedTableWhoseRowMovesBetweenPartitions() throws Exception {
        try (App app = new App(TestDatabase.Kind.POSTGRES)) {
            app.db.execute(
                    "create table Event (id bigint, madeOn date, label varchar(255), primary key (id, madeOn)) partition by range (madeOn)",
                    "create table old_events partition of Event for values from (minvalue) to ('2024-06-01')",
                    "create table new_events partition of Event default");
            app.adopt(Event.class).persist(new Event());
            assertThat(app.expand(app.backup())).doesNotContain("first");
            app.tx(session -> session.createNativeMutationQuery("update old_events set label = 'direct'")
                    .executeUpdate());
            app.assertClean();
            assertThatThrownBy(() -> app.tx(session -> session.createNativeMutationQuery("truncate old_events")
                            .executeUpdate()))
                    .hasMessageContaining("schema lock");
            app.engine(app.db, RetentionEngine::installGuard);
            assertThatThrownBy(() -> app.db.execute("truncate old_events")).hasMessageContaining("guard refuses");
            assertThatThrownBy(() -> app.db.execute("drop table old_events")).hasMessageContaining("guard refuses");
            long rowId = app.tenure().shadowOf(Event.class, 0L).rowId();
            app.change(Event.class, 0L, event -> event.madeOn = LocalDate.parse("2024-12-01"));
            assertThat(app.tenure().shadowOf(Event.class, 0L).rowId()).isEqualTo(rowId);
            app.assertLifeCycle(Event.class, 0L, event -> event.label = "second", event -> event.label);
        }
    }
}
