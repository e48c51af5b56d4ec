package dev.tenure.cli.internal.faults;

import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;

/** Gives one node random work on rows of its own, and keeps account of the answers. Sweeps take both clients' rows. */
final class Client {
    private static final int FIRST_ORDER = 7;
    private static final int CHOICES = 12;

    final List<Fate> letters = new ArrayList<>();
    final List<Fate> entries = new ArrayList<>();
    private final Random random;
    private long next;

    Client(int number) {
        random = new Random(number);
        next = number * 1_000_000L;
    }

    /** Sends one command, and returns the answer. */
    String step(NodeProcess node, LocalDate today) {
        return step(node, today, 0);
    }

    /** The same with only holds, releases, erasures and sweeps, all of which must outlast a rewind of the database. */
    String order(NodeProcess node, LocalDate today) {
        return step(node, today, FIRST_ORDER);
    }

    private String step(NodeProcess node, LocalDate today, int first) {
        letters.forEach(letter -> letter.age(today));
        Fate letter = pick(letters);
        Fate entry = pick(entries);
        String text = "text-" + ++next;
        int choice = letter == null || entry == null ? (first == 0 ? 0 : CHOICES) : random.nextInt(first, CHOICES);
        return switch (choice) {
            case 0, 1, 2 -> add(node, today);
            case 3, 4 ->
                noting(node.ask(line(today, "write-letter", letter.id, text)), answer -> letter.wrote(text, answer));
            case 5 -> noting(node.ask(line(today, "write-entry", entry.id, text)), answer -> entry.wrote(text, answer));
            case 6 ->
                noting(node.ask(line(today, "delete-entry", entry.id, "-")), answer -> entry.wrote(Node.GONE, answer));
            case 7, 8 ->
                letter.held() == Fate.Held.YES
                        ? noting(node.ask(line(today, "release", letter.id, "-")), letter::released)
                        : noting(node.ask(line(today, "hold", letter.id, "-")), letter::placed);
            case 9 -> noting(node.ask(line(today, "erase", letter.id, "-")), answer -> letter.erased(today, answer));
            default -> node.ask(line(today, "sweep", 0, "-"));
        };
    }

    /** A quarter of the letters are due at once, so that holds and writes race with the other node's sweeps. */
    private String add(NodeProcess node, LocalDate today) {
        LocalDate due = today.plusDays(random.nextInt(4));
        Fate letter = new Fate(next, due);
        Fate entry = new Fate(next, LocalDate.MAX);
        letters.add(letter);
        entries.add(entry);
        return noting(node.ask(line(today, "add", next, due.minusDays(1).toString())), answer -> {
            letter.added("letter-" + letter.id, answer);
            entry.added("entry-" + entry.id, answer);
        });
    }

    private Fate pick(List<Fate> rows) {
        List<Fate> left = rows.stream().filter(Fate::mayExist).toList();
        return left.isEmpty() ? null : left.get(random.nextInt(left.size()));
    }

    private static String line(LocalDate today, String command, long id, String argument) {
        return today + " " + command + " " + id + " " + argument;
    }

    private static String noting(String answer, Consumer<String> account) {
        account.accept(answer);
        return answer;
    }
}
