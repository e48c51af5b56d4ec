package dev.tenure.boot;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.spring.PurgeEvent;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Embeddable;
import jakarta.persistence.EmbeddedId;
import jakarta.persistence.Entity;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Id;
import jakarta.persistence.IdClass;
import jakarta.persistence.ManyToOne;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.LongStream;
import org.springframework.beans.factory.annotation.Autowired;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.event.EventListener;
import org.springframework.scheduling.TaskScheduler;
import org.springframework.scheduling.annotation.ScheduledAnnotationBeanPostProcessor;
import org.springframework.transaction.support.TransactionTemplate;

class EventsTest {

    @Embeddable
    record Code(String site, LocalDate opened) {}

    @Entity(name = "Room")
    @PurgePolicy(name = "rooms", from = "closedOn", after = "P1Y")
    static class Room {
        @EmbeddedId
        Code code = new Code("north", LocalDate.parse("2020-02-03"));

        LocalDate closedOn = LocalDate.parse("2024-06-01");

        @ElementCollection
        List<String> remarks = new ArrayList<>(List.of("damp", "dark"));
    }

    record SeatId(int line, String letter) {}

    @Entity(name = "Seat")
    @IdClass(SeatId.class)
    @PurgePolicy(name = "tags", attributes = "tags", from = "soldOn", after = "P1Y")
    static class Seat {
        @Id
        int line = 4;

        @Id
        String letter = "C";

        LocalDate soldOn = LocalDate.parse("2024-06-01");

        @ManyToOne
        Room room;

        @ElementCollection
        Set<String> tags = new HashSet<>(Set.of("aisle", "vegan"));
    }

    @OnBoth
    void eventsNameEachEntityAndWhatItLostInBoundedBatches(App app) {
        Boot boot = new Boot(app).set("spring.jpa.properties.hibernate.jdbc.batch_size", 100);
        try (ConfigurableApplicationContext context = boot.start(Guest.class, Room.class, Seat.class)) {
            Seat seat = new Seat();
            seat.room = new Room();
            Boot.persist(context, seat.room, seat);
            Boot.persist(
                    context,
                    LongStream.rangeClosed(1000, 1510).mapToObj(Guest::new).toArray());
            context.getBean(EntityManagerFactory.class)
                    .runInTransaction(manager -> manager.remove(manager.find(Guest.class, 1510L)));
            app.clock.set("2025-06-01");
            context.getBean(Tenure.class).preview(app.clock.instant());
            assertThat(boot.events).isEmpty();
            context.getBean(Tenure.class).sweep();

            List<PurgeEvent> guests = boot.events.stream()
                    .filter(event -> event.concerns(Guest.class))
                    .toList();
            assertThat(guests).allSatisfy(event -> {
                assertThat(event.ids()).hasSizeBetween(1, 500);
                assertThat(event.toString())
                        .isEqualTo("PurgeEvent[" + event.ids().size() + " of Guest, [email], emails]");
            });
            assertThat(guests.stream().flatMap(event -> event.ids().stream()))
                    .containsExactlyInAnyOrder(
                            LongStream.range(1000, 1510).boxed().toArray());
            assertThat(boot.events.stream().filter(event -> !event.concerns(Guest.class)))
                    .contains(new PurgeEvent("default", Room.class, List.of(seat.room.code), List.of(), true, "rooms"))
                    .filteredOn(event -> event.concerns(Seat.class))
                    .containsOnly(
                            new PurgeEvent(
                                    "default", Seat.class, List.of(new SeatId(4, "C")), List.of("tags"), false, "tags"),
                            new PurgeEvent(
                                    "default",
                                    Seat.class,
                                    List.of(new SeatId(4, "C")),
                                    List.of("room"),
                                    false,
                                    "rooms"));
        }
    }

    static class Follower {
        @Autowired
        TransactionTemplate transactions;

        @Autowired
        EntityManager entities;

        @EventListener
        void follow(PurgeEvent event) {
            transactions.executeWithoutResult(
                    status -> entities.find(Guest.class, event.ids().get(0)).fee++);
            throw new IllegalStateException("the index is down");
        }
    }

    @OnBoth
    void listenerRunsOnlyAfterTheCommitAndItsFailureHarmsNothing(App app) {
        try (ConfigurableApplicationContext context = new Boot(app).start(Guest.class, Follower.class)) {
            Tenure tenure = context.getBean(Tenure.class);
            Boot.persist(context, new Guest(1), new Guest(2));
            Path backup = app.backup(app.db);
            for (boolean commit : List.of(false, true)) {
                context.getBean(TransactionTemplate.class).executeWithoutResult(status -> {
                    tenure.erase(Guest.class, 1L, "request");
                    if (!commit) {
                        status.setRollbackOnly();
                    }
                });
                assertThat(app.db.rows("select email, fee from guest where id = 1"))
                        .containsExactly(commit ? "null|8" : "ada@example.org|7");
            }
            app.clock.set("2025-06-01");
            assertThat(tenure.sweep().isComplete()).isTrue();
            assertThat(app.db.rows("select email, fee from guest")).containsExactly("null|8", "null|8");
            assertThat(app.restore(backup).rows("select email from guest")).containsExactly("null", "null");
        }
    }

    @OnBoth
    void twoNodesSweepingByTheirSchedulesPurgeEachRowOnce(App app) throws InterruptedException {
        Boot boot = new Boot(app)
                .set("tenure.sweep.cron", "* * * * * *")
                .set(TenureSettings.SWEEP_MAX_GAP, "unlimited")
                .set("tenure.sweep.in-tests", true);
        Path backup;
        List<Object> ids = new ArrayList<>();
        try (ConfigurableApplicationContext first = boot.start(Guest.class);
                ConfigurableApplicationContext second = boot.start(Guest.class)) {
            assertThat(second.getBeanNamesForType(TaskScheduler.class)).isEmpty();
            assertThat(second.getBeanNamesForType(ScheduledAnnotationBeanPostProcessor.class))
                    .isEmpty();
            Boot.persist(first, LongStream.range(0, 100).mapToObj(Guest::new).toArray());
            backup = app.backup(app.db);
            app.clock.set("2025-06-01");
            while (ids.size() < 100) {
                ids.addAll(Objects.requireNonNull(boot.events.poll(60, TimeUnit.SECONDS))
                        .ids());
            }
        }
        assertThat(boot.events).isEmpty();
        assertThat(ids).doesNotHaveDuplicates().hasSize(100);
        assertThat(app.restore(backup).count("guest where email is null")).isEqualTo(100);
    }
}
