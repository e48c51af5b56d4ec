package dev.tenure.support;

import dev.tenure.Snapshot;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import jakarta.persistence.Entity;
import jakarta.persistence.FetchType;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.ManyToOne;
import jakarta.persistence.OneToMany;
import jakarta.persistence.Version;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import org.hibernate.Session;
import org.hibernate.annotations.OnDelete;
import org.hibernate.annotations.OnDeleteAction;

/** Entries with a full history and lines that the database deletes with them, for the tests of write paths and the schema lock. */
public final class Books {

    public static final Class<?>[] ENTITIES = {Entry.class, Line.class, Clerk.class, Scratch.class};

    @Entity(name = "Entry")
    @RetainPolicy(name = "books", from = "bookedOn", period = "P3Y", include = "lines", exact = true)
    @PurgePolicy(name = "entries", from = "bookedOn", after = "P5Y", include = "lines")
    public static class Entry {
        @Id
        public long id;

        @Version
        public int version;

        public LocalDate bookedOn = LocalDate.parse("2024-01-01");
        public String memo = "v1";

        @ManyToOne(fetch = FetchType.LAZY)
        @OnDelete(action = OnDeleteAction.SET_NULL)
        public Clerk clerk;

        @OneToMany(mappedBy = "entry")
        public List<Line> lines = new ArrayList<>();
    }

    @Entity(name = "Line")
    public static class Line {
        @Id
        @GeneratedValue(strategy = GenerationType.IDENTITY)
        public Long id;

        @ManyToOne(optional = false)
        @OnDelete(action = OnDeleteAction.CASCADE)
        public Entry entry;

        public int amount = 1;
    }

    @Entity(name = "Clerk")
    public static class Clerk {
        @Id
        public long id;
    }

    /** No policy reaches it. */
    @Entity(name = "Scratch")
    public static class Scratch {
        @Id
        public long id;
    }

    private Books() {}

    /** Entries 1 and 2, each with one line. */
    public static void start(App app) {
        app.start(ENTITIES).tx(Books::fill);
    }

    public static void fill(Session session) {
        Clerk clerk = new Clerk();
        session.persist(clerk);
        for (int id = 1; id <= 2; id++) {
            Line line = new Line();
            line.entry = entry(id, "v1");
            line.entry.clerk = clerk;
            session.persist(line.entry);
            session.persist(line);
        }
    }

    public static Entry entry(long id, String memo) {
        Entry entry = new Entry();
        entry.id = id;
        entry.memo = memo;
        return entry;
    }

    /** Each archived version of an entry, as its memo and the amounts of its lines. */
    public static List<String> history(App app, long id) {
        return app.tenure().archive().history(Entry.class, id).stream()
                .map(Snapshot::entity)
                .map(entry -> entry.memo
                        + entry.lines.stream().map(line -> line.amount).sorted().toList())
                .toList();
    }
}
