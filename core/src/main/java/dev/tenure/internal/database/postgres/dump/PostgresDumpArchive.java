package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dump.Publication;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Lists and restores the entries of a dump that is in one of pg_dump's archive formats. */
record PostgresDumpArchive(PostgresPrograms programs, Path file) {
    private static final Pattern LINE = Pattern.compile("(\\d+); (\\d+) \\d+ (.*)");
    private static final Pattern FAILED_ENTRY =
            Pattern.compile("pg_restore: (?:from TOC entry (\\d+);|while (?:INITIALIZING|FINALIZING)).*");
    private static final Pattern MISSING_SETTING =
            Pattern.compile("pg_restore: error: could not set \"?(default_\\w+)\"?(?: to (.*?))?: .*");

    /** When an entry is restored. */
    enum Stage {
        SCHEMA(""),
        ROWS("0 (TABLE DATA|SEQUENCE SET|BLOBS)|2613 BLOBS"),
        /** The rebuild looks rows up, so these come before it. */
        KEYS("\\d+ (CONSTRAINT|INDEX)"),
        /** What would check, change, hide or pass on the rows of the rebuild. */
        AFTER_REBUILD("\\d+ (FK CONSTRAINT|CHECK CONSTRAINT|TRIGGER|RULE)"),
        /** What decides who gets the rows. */
        ACCESS("\\d+ (ACL|DEFAULT ACL|POLICY|ROW SECURITY|PUBLICATION|SUBSCRIPTION|SECURITY LABEL)"),
        VIEW_ROWS("0 MATERIALIZED VIEW DATA"),
        /** These could refuse every later statement. */
        EVENT_TRIGGERS("\\d+ EVENT TRIGGER"),
        COMMENTS("\\d+ COMMENT"),
        /** The planner's statistics hold values that may be purged by now, and a restored copy has no replica to publish for. */
        NEVER("0 (EXTENDED )?STATISTICS DATA|\\d+ (PUBLICATION -|PUBLICATION TABLE .*|COMMENT - PUBLICATION) "
                + Publication.NAME);

        private final String kinds;

        Stage(String kinds) {
            this.kinds = kinds;
        }

        private static Stage of(String catalogAndName) {
            return Arrays.stream(values())
                    .skip(1)
                    .filter(stage -> catalogAndName.matches("(?:" + stage.kinds + ")(?: .*)?"))
                    .reduce((earlier, later) -> later)
                    .orElse(SCHEMA);
        }
    }

    /**
     * A line of the table of contents.
     *
     * @param words its kind, schema, name and owner
     */
    record Entry(int id, String line, String words, Stage stage) {
        /** Without the owner. */
        String name() {
            return words.substring(0, Math.max(0, words.lastIndexOf(' '))).replace(" - ", " ");
        }
    }

    /**
     * What pg_restore went on without.
     *
     * @param misplaced for entries that it made without their tablespace or access method, the statement that it could not run first
     */
    record Failures(List<Entry> entries, Map<Entry, String> misplaced) {}

    List<Entry> entries() {
        return programs.list(file).stream()
                .map(LINE::matcher)
                .filter(Matcher::matches)
                .map(line -> new Entry(
                        Integer.parseInt(line.group(1)),
                        line.group(),
                        line.group(3),
                        Stage.of(line.group(2) + " " + line.group(3))))
                .toList();
    }

    /** Restores each of these entries that can be. Throws if the dump cannot be read or the server is lost. */
    Failures restore(List<Entry> entries) {
        Map<Integer, Entry> byId = entries.stream().collect(Collectors.toMap(Entry::id, entry -> entry));
        Set<Entry> failed = new LinkedHashSet<>();
        Map<Entry, String> misplaced = new LinkedHashMap<>();
        Entry current = null;
        for (String line : programs.restoreWhatItCan(file, lines(entries))) {
            Matcher start = FAILED_ENTRY.matcher(line);
            Matcher setting = MISSING_SETTING.matcher(line);
            if (start.matches()) {
                current = start.group(1) == null ? null : byId.get(Integer.parseInt(start.group(1)));
            } else if (current != null && setting.matches()) {
                misplaced.put(
                        current,
                        "SET " + setting.group(1) + " = " + Objects.requireNonNullElse(setting.group(2), "NAME") + ";");
            } else if (current != null && line.startsWith("pg_restore: error: ")) {
                failed.add(current);
            }
        }
        return new Failures(List.copyOf(failed), misplaced);
    }

    /** The SQL of these entries, none of which may hold rows. With owners, an entry's last line gives it its owner. */
    Map<Entry, String> statements(List<Entry> entries, boolean owners) {
        if (entries.isEmpty()) {
            return Map.of();
        }
        String script = programs.script(file, lines(entries), owners);
        Map<Integer, String> byId = PostgresSchemaDump.entries(script).stream()
                .collect(Collectors.toMap(PostgresSchemaDump.Entry::id, PostgresSchemaDump.Entry::sql));
        Map<Entry, String> statements = new LinkedHashMap<>();
        entries.stream()
                .filter(entry -> byId.containsKey(entry.id))
                .forEach(entry -> statements.put(entry, Objects.requireNonNull(byId.get(entry.id))));
        return statements;
    }

    private static List<String> lines(List<Entry> entries) {
        return entries.stream().map(Entry::line).toList();
    }
}
