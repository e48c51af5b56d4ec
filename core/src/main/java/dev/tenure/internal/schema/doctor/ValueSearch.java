package dev.tenure.internal.schema.doctor;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.PolicedTable;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Samples covered values, and looks for them in other columns. The samples stay in this process's memory. */
final class ValueSearch {
    private static final int SHORTEST = 6;
    private static final int LONGEST = 200;
    private static final int RARE = 50;
    private static final Pattern WORD = Pattern.compile("\\p{L}+");

    /** @param plain whether it is a single word, which counts only as a whole value, since it is likely to occur in other texts */
    private record Sample(String text, String source, boolean plain) {}

    private final TextColumnReader reader;
    private final long deadline;
    private final Map<String, Set<Sample>> byStart = new HashMap<>();

    ValueSearch(TextColumnReader reader, Duration limit) {
        this.reader = reader;
        this.deadline = System.nanoTime() + (limit.toDays() > 365 ? Duration.ofDays(365) : limit).toNanos();
    }

    /** Returns why it could not, if so. A value that many rows share, such as a status, is about nobody. */
    Optional<String> sample(PolicedTable table, List<Column> columns) {
        Map<Sample, Integer> counts = new HashMap<>();
        Optional<String> unread =
                reader.read(table.name(), columns, PersonalColumns.SAMPLE, deadline, (column, value) -> {
                    String text = value.toLowerCase(Locale.ROOT);
                    if (text.length() >= SHORTEST
                            && text.length() <= LONGEST
                            && !text.matches("\\d{0,7}|\\d{4}-\\d\\d-\\d\\d")
                            && !PurgedValues.looksPurged(table, column.name(), value)) {
                        counts.merge(
                                new Sample(
                                        text,
                                        table.name() + "." + column.name(),
                                        WORD.matcher(text).matches()),
                                1,
                                Integer::sum);
                    }
                });
        counts.forEach((sample, count) -> {
            if (count <= 3 || sample.text.matches(".*[\\d@].*")) {
                byStart.computeIfAbsent(sample.text.substring(0, SHORTEST), start -> new HashSet<>())
                        .add(sample);
            }
        });
        return unread;
    }

    int samples() {
        return byStart.values().stream().mapToInt(Set::size).sum();
    }

    /** Counts, for each column, the rows that hold a value of each covered column. Returns why it did not read them all, if so. */
    Optional<String> search(TableName table, List<Column> columns, Map<String, SortedMap<String, Long>> found) {
        Map<String, Long> values = new HashMap<>();
        Map<List<String>, Long> words = new HashMap<>();
        Optional<String> unread = byStart.isEmpty()
                ? Optional.empty()
                : reader.read(table, columns, 0, deadline, (column, text) -> {
                    String lower = text.toLowerCase(Locale.ROOT);
                    values.merge(column.name(), 1L, Long::sum);
                    for (String source : sourcesIn(lower)) {
                        if (WORD.matcher(lower).matches()) {
                            words.merge(List.of(column.name(), source), 1L, Long::sum);
                        } else {
                            found.computeIfAbsent(column.name(), name -> new TreeMap<>())
                                    .merge(source, 1L, Long::sum);
                        }
                    }
                });
        // A few songs are named like a customer, and that is no copy.
        words.forEach((pair, rows) -> {
            if (rows * RARE >= values.getOrDefault(pair.get(0), 0L)) {
                found.computeIfAbsent(pair.get(0), name -> new TreeMap<>()).merge(pair.get(1), rows, Long::sum);
            }
        });
        return unread;
    }

    private Set<String> sourcesIn(String text) {
        Set<String> sources = new HashSet<>();
        for (int at = 0; at + SHORTEST <= text.length(); at++) {
            if (!isWordPart(text, at - 1) || !isWordPart(text, at)) {
                for (Sample sample : byStart.getOrDefault(text.substring(at, at + SHORTEST), Set.of())) {
                    int end = at + sample.text.length();
                    if (text.startsWith(sample.text, at)
                            && (sample.plain ? isEdge(text, at - 1) && isEdge(text, end) : !isWordPart(text, end))) {
                        sources.add(sample.source);
                    }
                }
            }
        }
        return sources;
    }

    private static boolean isWordPart(String text, int at) {
        return at >= 0 && at < text.length() && Character.isLetterOrDigit(text.charAt(at));
    }

    private static boolean isEdge(String text, int at) {
        return at < 0 || at >= text.length() || text.charAt(at) == '"';
    }
}
