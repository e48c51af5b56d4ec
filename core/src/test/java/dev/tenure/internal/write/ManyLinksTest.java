package dev.tenure.internal.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tenure.annotations.DataSubject;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.support.App;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Suite;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;

/** Rows are linked to each of their data subjects, however many one transaction inserts. */
@Tag(Suite.ALWAYS_ON_POSTGRES)
class ManyLinksTest {
    @Entity(name = "Member")
    @PurgePolicy(name = "members")
    static class Member {
        @Id
        long id;
    }

    @Entity(name = "Note")
    @PurgePolicy(name = "notes")
    static class Note {
        @Id
        long id;

        @ManyToOne
        @DataSubject
        Member author;

        @ManyToOne
        @DataSubject
        Member reader;
    }

    @OnBoth
    void erasureReaches399RowsOfOneTransaction(App app) {
        assertErasureReachesNotes(app, 399);
    }

    @OnBoth
    void erasureReaches400RowsOfOneTransaction(App app) {
        assertErasureReachesNotes(app, 400);
    }

    @OnBoth
    void backupOfManyLinksThatWereWrittenFewAtATimeRestores(App app) {
        start(app);
        for (int first = 0; first < 900; first += 300) {
            persistNotes(app, first, 300);
        }

        assertThat(app.restore(app.backup()).rows("select count(*), min(author_id), min(reader_id) from Note"))
                .containsExactly("900|0|1");
    }

    private static void start(App app) {
        Member reader = new Member();
        reader.id = 1;
        app.start(Member.class, Note.class).persist(new Member(), reader);
    }

    private static void persistNotes(App app, int first, int count) {
        app.tx(session -> IntStream.range(first, first + count).forEach(id -> {
            Note note = new Note();
            note.id = id;
            note.author = session.getReference(Member.class, 0L);
            note.reader = session.getReference(Member.class, 1L);
            session.persist(note);
        }));
    }

    private static void assertErasureReachesNotes(App app, int count) {
        start(app);
        persistNotes(app, 0, count);
        Path backup = app.backup();

        app.tenure().erase(Member.class, 1L, "request");

        assertThat(app.db.count("Note")).isZero();
        assertThat(app.restore(backup).count("Note")).isZero();
    }
}
