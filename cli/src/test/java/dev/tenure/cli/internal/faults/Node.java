package dev.tenure.cli.internal.faults;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.Tenure;
import dev.tenure.TenureSettings;
import dev.tenure.UnknownRowException;
import dev.tenure.annotations.PurgePolicy;
import dev.tenure.annotations.RetainPolicy;
import dev.tenure.support.Proxies;
import dev.tenure.support.TestClock;
import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.LocalDate;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.hibernate.Session;
import org.hibernate.SessionFactory;
import org.hibernate.cfg.Configuration;

/** An application in a process of its own. It runs one command for each line of its input, and answers each with a line. */
final class Node {
    static final String ANSWER = "answer ";
    static final String GONE = "gone";
    static final String FAILED = "failed";

    /** Goes whole on its date. */
    @Entity(name = "Letter")
    @PurgePolicy(name = "letters", from = "sentOn", after = "P1D")
    static class Letter {
        @Id
        long id;

        LocalDate sentOn;
        String text;
    }

    /** Every version is kept. */
    @Entity(name = "Entry")
    @RetainPolicy(name = "books", from = "bookedOn", period = "P50Y", exact = true)
    @PurgePolicy(name = "entries", from = "bookedOn", after = "P50Y")
    static class Entry {
        @Id
        long id;

        LocalDate bookedOn = LocalDate.of(2025, 1, 1);
        String text;
    }

    private final SessionFactory factory;

    private Node(SessionFactory factory) {
        this.factory = factory;
    }

    /** Takes the database, the key store, the master key's holder, and the schema action. */
    public static void main(String[] arguments) throws IOException {
        TestClock clock = new TestClock();
        DataSource database = Proxies.dataSource(new IdleConnections(arguments[0])::take);
        Configuration configuration =
                new Configuration().addAnnotatedClass(Letter.class).addAnnotatedClass(Entry.class);
        configuration
                .getProperties()
                .putAll(Map.of(
                        "jakarta.persistence.nonJtaDataSource",
                        database,
                        TenureSettings.KEYS_LOCATION,
                        arguments[1],
                        TenureSettings.KEYS_MASTER,
                        arguments[2],
                        "hibernate.hbm2ddl.auto",
                        arguments[3],
                        TenureSettings.CLOCK,
                        clock));
        try (SessionFactory factory = configuration.buildSessionFactory()) {
            Node node = new Node(factory);
            System.out.println(ANSWER + "ready");
            new BufferedReader(new InputStreamReader(System.in, UTF_8))
                    .lines()
                    .map(line -> line.split(" "))
                    .forEach(words -> {
                        clock.set(words[0]);
                        System.out.println(ANSWER + node.attempt(words));
                    });
        }
    }

    private String attempt(String[] words) {
        try {
            return run(words[1], Long.parseLong(words[2]), words[3]);
        } catch (UnknownRowException e) {
            return GONE;
        } catch (RuntimeException e) {
            return FAILED + " "
                    + Stream.<Throwable>iterate(e, Objects::nonNull, Throwable::getCause)
                            .map(Throwable::toString)
                            .collect(Collectors.joining(" < "))
                            .replace('\n', ' ');
        }
    }

    /** A write answers with the text that it found. */
    private String run(String command, long id, String argument) {
        Tenure tenure = Tenure.of(factory);
        return switch (command) {
            case "add" -> factory.fromTransaction(session -> add(session, id, LocalDate.parse(argument)));
            case "write-letter" ->
                change(Letter.class, id, letter -> letter.text, (session, letter) -> letter.text = argument);
            case "write-entry" ->
                change(Entry.class, id, entry -> entry.text, (session, entry) -> entry.text = argument);
            case "delete-entry" -> change(Entry.class, id, entry -> entry.text, Session::remove);
            case "hold" ->
                tenure.holds()
                                .place("case-" + id, Letter.class, id, "test")
                                .alreadyGone()
                                .isEmpty()
                        ? "held"
                        : GONE;
            case "release" -> {
                tenure.holds().release("case-" + id, "test");
                yield "released";
            }
            case "erase" -> tenure.erase(Letter.class, id, "test").kept().isEmpty() ? GONE : "kept";
            case "sweep" -> tenure.sweep().isComplete() ? "swept" : FAILED + " to finish a sweep";
            default -> throw new IllegalArgumentException(command);
        };
    }

    private static String add(Session session, long id, LocalDate sentOn) {
        Letter letter = new Letter();
        letter.id = id;
        letter.sentOn = sentOn;
        letter.text = "letter-" + id;
        Entry entry = new Entry();
        entry.id = id;
        entry.text = "entry-" + id;
        session.persist(letter);
        session.persist(entry);
        return "added";
    }

    private <T> String change(Class<T> type, long id, Function<T, String> text, BiConsumer<Session, T> change) {
        return factory.fromTransaction(session -> {
            T row = session.find(type, id);
            if (row == null) {
                return GONE;
            }
            String found = text.apply(row);
            change.accept(session, row);
            return found;
        });
    }
}
