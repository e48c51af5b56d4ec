package dev.tenure.internal.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.CapturedLog;
import dev.tenure.support.OnBoth;
import dev.tenure.support.TestDatabase;
import jakarta.persistence.Column;
import jakarta.persistence.ElementCollection;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.JoinColumn;
import jakarta.persistence.JoinTable;
import jakarta.persistence.ManyToMany;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.OrderColumn;
import jakarta.persistence.Version;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.stream.LongStream;
import org.hibernate.LockMode;
import org.hibernate.Session;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.junit.jupiter.api.Test;

/** What Hibernate's events report, and the writes for which a lower hook is needed because they report nothing. */
class WriteEventsTest {
    @Entity(name = "Shelf")
    @RetainPolicy(name = "shelves", exact = true)
    static class Shelf {
        @Id
        long id;

        @Version
        int version;

        String label = "new";

        @OneToMany
        @JoinColumn(name = "shelf_id")
        Set<Book> books = new HashSet<>();

        @ManyToMany
        @JoinTable(name = "wished")
        Set<Book> wished = new HashSet<>();

        @OneToMany(mappedBy = "queuedAt")
        @OrderColumn(name = "place")
        List<Book> queue = new ArrayList<>();

        @ElementCollection
        @Column(length = 5)
        List<String> tags = new ArrayList<>();
    }

    @Entity(name = "Book")
    @PurgePolicy(name = "books")
    static class Book {
        @Id
        long id;

        @ManyToOne
        Shelf queuedAt;
    }

    private static void start(App app) {
        app.start(Shelf.class, Book.class).tx(session -> {
            for (long id = 1; id <= 4; id++) {
                Book book = new Book();
                book.id = id;
                session.persist(book);
                session.persist(shelf(id));
            }
        });
    }

    private static Shelf shelf(long id) {
        Shelf shelf = new Shelf();
        shelf.id = id;
        return shelf;
    }

    @OnBoth
    void rowsThatChangeOnlyThroughACollectionAreShadowed(App app) {
        start(app);
        List<BiConsumer<Shelf, LongFunction<Book>>> changes = List.of(
                (shelf, book) -> shelf.books.addAll(List.of(book.apply(1), book.apply(2))),
                (shelf, book) -> shelf.books.remove(book.apply(1)),
                (shelf, book) -> shelf.books = new HashSet<>(Set.of(book.apply(3), book.apply(4))),
                (shelf, book) -> shelf.wished.addAll(List.of(book.apply(1), book.apply(2))),
                (shelf, book) -> {
                    shelf.wished.remove(book.apply(1));
                    shelf.wished.add(book.apply(3));
                },
                (shelf, book) -> LongStream.of(1, 2, 3).mapToObj(book).forEach(queued -> {
                    queued.queuedAt = shelf;
                    shelf.queue.add(queued);
                }),
                (shelf, book) -> Collections.reverse(shelf.queue),
                (shelf, book) -> shelf.tags.addAll(List.of("a", "a")),
                (shelf, book) -> shelf.books.clear(),
                (shelf, book) -> shelf.wished = null);
        for (BiConsumer<Shelf, LongFunction<Book>> change : changes) {
            Map<String, List<String>> before = app.db.contents();
            app.tx(session -> change.accept(session.find(Shelf.class, 1L), id -> session.find(Book.class, id)));
            assertThat(app.db.contents()).isNotEqualTo(before);
            app.assertClean();
        }
        app.tx(session -> session.remove(session.getReference(Shelf.class, 2L)));
        assertThat(app.tenure().archive().history(Shelf.class, 2L))
                .as("deleted without being loaded")
                .hasSize(1);

        Shelf stateless = shelf(5);
        stateless.tags.add("one");
        app.factory().inStatelessTransaction(session -> {
            stateless.books.add(session.get(Book.class, 1L));
            session.insertMultiple(List.of(stateless));
        });
        app.assertClean();
        stateless.books = new HashSet<>();
        stateless.tags = new ArrayList<>(List.of("two"));
        app.factory().inStatelessTransaction(session -> session.update(stateless));
        app.assertRestoresWhole();
    }

    @OnBoth
    void forcedIncrementsAndBulkStatementsRaiseNoEventAndAreShadowed(App app) {
        start(app);
        AtomicInteger events = new AtomicInteger();
        app.factory()
                .unwrap(SessionFactoryImplementor.class)
                .getEventListenerRegistry()
                .appendListeners(EventType.POST_UPDATE, (PostUpdateEventListener) event -> events.incrementAndGet());
        List<Consumer<Session>> writes = List.of(
                session -> session.lock(session.find(Shelf.class, 1L), LockMode.OPTIMISTIC_FORCE_INCREMENT),
                session -> session.lock(session.find(Shelf.class, 1L), LockMode.PESSIMISTIC_FORCE_INCREMENT),
                session -> session.createMutationQuery("update Shelf set label = 'hql' where id = 1")
                        .executeUpdate(),
                session -> session.createNativeMutationQuery("update Shelf set label = 'sql' where id = 1")
                        .executeUpdate());
        writes.forEach(app::tx);
        assertThat(events).hasValue(0);
        assertThat(app.tenure().archive().history(Shelf.class, 1L))
                .extracting(snapshot -> snapshot.entity().version + snapshot.entity().label)
                .containsExactly("0new", "1new", "2new", "2hql");
        app.assertClean();

        app.factory()
                .unwrap(SessionFactoryImplementor.class)
                .getEventListenerRegistry()
                .setListeners(EventType.POST_UPDATE, (PostUpdateEventListener) event -> {});
        try (CapturedLog log = new CapturedLog()) {
            app.assertClean();
            assertThat(log.text()).contains("listeners had been removed");
        }
        app.change(Shelf.class, 1L, shelf -> shelf.label = "heard");
        app.assertClean();
    }

    /** PostgreSQL gives up the whole transaction. */
    @Test
    void statelessWriteThatFailsHalfwayLeavesNoRowWithoutAShadow() throws Exception {
        try (App app = new App(TestDatabase.Kind.H2)) {
            start(app.set("hibernate.jdbc.batch_size", "0"));
            Shelf shelf = shelf(5);
            shelf.tags.add("far too long");
            app.factory()
                    .inStatelessTransaction(session -> assertThatThrownBy(() -> session.insertMultiple(List.of(shelf)))
                            .hasMessageContaining("too long"));
            assertThat(app.db.count("Shelf")).isEqualTo(5);
            app.assertClean();
        }
    }
}
