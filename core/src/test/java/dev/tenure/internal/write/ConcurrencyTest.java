package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.Snapshot;
import dev.tenure.Tenure;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.LockModeType;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.hibernate.annotations.DynamicUpdate;
import org.junit.jupiter.api.Tag;

/** Writers and sweeps at once. */
@Tag(Suite.LONG)
class ConcurrencyTest {

    @Entity(name = "Parent")
    @RetainPolicy(name = "history", when = "kept", include = "children", exact = true)
    @PurgePolicy(
            name = "notes",
            attributes = {"note", "children.note"},
            include = "children",
            from = "children.seenOn",
            after = "P1Y")
    @DynamicUpdate
    static class Parent {
        @Id
        long id;

        boolean kept;
        int counter;
        String note = "note";

        @OneToMany(mappedBy = "parent")
        List<Child> children = new ArrayList<>();
    }

    @Entity(name = "Child")
    @DynamicUpdate
    static class Child {
        @Id
        long id;

        @ManyToOne(optional = false)
        Parent parent;

        LocalDate seenOn;
        int counter;
        String note = "note";
    }

    private static final int PARENTS = 6;
    private static final int CHILDREN = 18;

    @OnBoth
    void eightWritersAndTwoSweepsEndCleanWithNoLostSnapshot(App app) throws Exception {
        app.start(Parent.class, Child.class).tx(session -> {
            for (long id = 0; id < CHILDREN; id++) {
                if (id < PARENTS) {
                    Parent parent = new Parent();
                    parent.id = id;
                    parent.kept = id % 2 == 0;
                    session.persist(parent);
                }
                Child child = new Child();
                child.id = id;
                child.parent = session.find(Parent.class, id % PARENTS);
                session.persist(child);
            }
        });
        ExecutorService threads = Executors.newFixedThreadPool(10);
        AtomicBoolean writing = new AtomicBoolean(true);
        AtomicLong purged = new AtomicLong();
        Map<Long, AtomicInteger> commits = new ConcurrentHashMap<>();
        List<Future<?>> sweeps = Stream.of(app.tenure(), Tenure.of(app.factory(app.db, Parent.class, Child.class)))
                .<Future<?>>map(node -> threads.submit(() -> {
                    do {
                        node.sweep().purged().forEach(what -> purged.addAndGet(what.rows()));
                    } while (writing.get());
                }))
                .toList();
        try {
            for (Future<Object> writer : threads.invokeAll(IntStream.range(0, 8)
                    .mapToObj(seed -> Executors.callable(() -> write(app, new Random(seed), commits)))
                    .toList())) {
                writer.get();
            }
        } finally {
            writing.set(false);
            threads.shutdown();
        }
        for (Future<?> sweep : sweeps) {
            sweep.get();
        }
        assertThat(purged).as("the sweeps had work").hasPositiveValue();
        app.assertRestoresWhole();
        for (long id = 0; id < PARENTS; id += 2) {
            // Each commit adds one to the record's counters, so a whole history counts up from nothing.
            assertThat(app.tenure().archive().history(Parent.class, id).stream()
                            .map(Snapshot::entity)
                            .map(p -> p.counter
                                    + p.children.stream()
                                            .mapToInt(c -> c.counter)
                                            .sum()))
                    .containsExactlyElementsOf(
                            IntStream.range(0, commits.get(id).get()).boxed().toList());
        }
    }

    /** Each transaction writes to two records, in the order of their ids, so any deadlock would be Tenure's. */
    private static void write(App app, Random random, Map<Long, AtomicInteger> commits) {
        for (int i = 0; i < 30; i++) {
            long[] parents =
                    random.longs(0, PARENTS).distinct().limit(2).sorted().toArray();
            app.tx(session -> {
                for (long parent : parents) {
                    if (random.nextInt(3) == 0) {
                        session.createMutationQuery(
                                        "update Parent set counter = counter + 1, note = 'again' where id = " + parent)
                                .executeUpdate();
                    } else {
                        Child child = session.find(
                                Child.class,
                                parent + (long) PARENTS * random.nextInt(3),
                                LockModeType.PESSIMISTIC_WRITE);
                        child.counter++;
                        child.note = "again";
                        child.seenOn = LocalDate.parse("2021-01-01").plusMonths(random.nextInt(42));
                        session.flush();
                    }
                }
            });
            Arrays.stream(parents)
                    .forEach(parent -> commits.computeIfAbsent(parent, p -> new AtomicInteger())
                            .incrementAndGet());
        }
    }
}
