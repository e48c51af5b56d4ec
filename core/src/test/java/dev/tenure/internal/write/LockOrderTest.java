package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.OnPostgresAsOwner;
import dev.tenure.support.Suite;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.hibernate.Session;
import org.junit.jupiter.api.Tag;

/** Transactions that share no row commit, however their rows' dates are tied together. */
@Tag(Suite.LONG)
class LockOrderTest {
    private static final int ROUNDS = 15;

    @Entity(name = "Member")
    @PurgePolicy(name = "members", from = "seenOn", after = "P2Y", include = "bookings")
    static class Member {
        @Id
        long id;

        int level;
        LocalDate seenOn = LocalDate.parse("2024-06-01");

        @OneToMany(mappedBy = "member")
        List<Booking> bookings;
    }

    @Entity(name = "Course")
    @PurgePolicy(name = "courses", from = "endsOn", after = "P5Y", include = "bookings")
    static class Course {
        @Id
        long id;

        int level;
        LocalDate endsOn = LocalDate.parse("2024-06-01");

        @OneToMany(mappedBy = "course")
        List<Booking> bookings;
    }

    /** A condition on a parent makes its writer lock the bookings, which it finds only once it has the parent. */
    @Entity(name = "Booking")
    @PurgePolicy(name = "byMember", attributes = "note", from = "madeOn", after = "P1Y", when = "member.level > 3")
    @PurgePolicy(name = "byCourse", attributes = "remark", from = "madeOn", after = "P1Y", when = "course.level > 3")
    static class Booking {
        @Id
        long id;

        @ManyToOne
        Member member;

        @ManyToOne
        Course course;

        LocalDate madeOn = LocalDate.parse("2020-06-01");
        String note = "note";
        String remark = "remark";
    }

    private static void inPairs(App app, BiConsumer<Session, Long> work) throws Exception {
        ExecutorService threads = Executors.newFixedThreadPool(2);
        try {
            CyclicBarrier flushed = new CyclicBarrier(2);
            for (int round = 0; round < ROUNDS; round++) {
                for (Future<Object> writer : threads.invokeAll(Stream.of(0L, 1L)
                        .map(me -> Executors.callable(() -> app.tx(session -> {
                            work.accept(session, me);
                            session.flush();
                            assertThatCode(() -> flushed.await(30, TimeUnit.SECONDS))
                                    .doesNotThrowAnyException();
                        })))
                        .toList())) {
                    writer.get();
                }
            }
        } finally {
            threads.shutdown();
        }
    }

    @OnBoth
    void writersOfCrossedParentsBothCommit(App app) throws Exception {
        app.start(Member.class, Course.class, Booking.class).tx(session -> {
            List<Member> members = List.of(new Member(), new Member());
            List<Course> courses = List.of(new Course(), new Course());
            members.get(1).id = courses.get(1).id = 1;
            Stream.concat(members.stream(), courses.stream()).forEach(session::persist);
            for (int id = 0; id < 2; id++) {
                Booking booking = new Booking();
                booking.id = id;
                booking.member = members.get(id);
                booking.course = courses.get(1 - id);
                session.persist(booking);
            }
        });
        inPairs(app, (session, me) -> {
            Member member = session.find(Member.class, me);
            Course course = session.find(Course.class, me);
            member.seenOn = member.seenOn.plusDays(1);
            course.endsOn = course.endsOn.minusDays(1);
            member.level++;
            course.level++;
        });
        app.assertRestoresWhole();
        app.sweepOn("2025-01-02");
        assertThat(app.db.rows("select note, remark from Booking")).containsExactly("null|null", "null|null");
    }

    @Entity(name = "Note")
    @RetainPolicy(name = "kept", exact = true)
    @PurgePolicy(name = "notes", from = "madeOn", after = "P1Y")
    static class Note {
        @Id
        long id;

        LocalDate madeOn = LocalDate.parse("2024-06-01");
    }

    @OnPostgresAsOwner
    void serializableWritersOfUnrelatedRowsBothCommit(App app) throws Exception {
        app.set("hibernate.connection.isolation", "SERIALIZABLE")
                .start(Note.class)
                .persist(new Note());
        AtomicLong ids = new AtomicLong();
        inPairs(app, (session, me) -> {
            Note note = new Note();
            note.id = ids.incrementAndGet();
            session.persist(note);
        });
        inPairs(app, (session, me) -> {
            Note note = session.find(Note.class, me);
            note.madeOn = note.madeOn.plusDays(1);
        });
        assertThat(app.db.count("tenure_snapshot")).isEqualTo(2 * ROUNDS);
    }
}
