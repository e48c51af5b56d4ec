package dev.tenure.internal.database.postgres.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The definitions of all objects in a database, one by one, as pg_dump writes them. */
public record PostgresSchemaDump(Path archive, List<Entry> entries) {
    private static final Pattern HEADER = Pattern.compile(
            "^--\\R-- TOC entry (\\d+) \\(class \\d+ OID \\d+\\)\\R(?:-- Dependencies:.*\\R)?-- Name: .*; Type: ([A-Z ]+); Schema: .*\\R(?:-- .*\\R)*--\\R",
            Pattern.MULTILINE);

    /** What pg_restore prints between one object and the next, or after the last. */
    private static final Pattern FILLER =
            Pattern.compile("(?:\\nSET default_\\w++ = .*+\\s*+)++\\z|\\n-- Completed on (?s:.*)");

    /** What acts on rows or checks them against others, and would do so wrongly or twice on the replica. */
    private static final Set<String> NEEDS_LIVE_ROWS = Set.of(
            "FK CONSTRAINT", "CHECK CONSTRAINT", "TRIGGER", "RULE", "POLICY", "ROW SECURITY", "MATERIALIZED VIEW DATA");

    /** What the data can do without. */
    private static final Set<String> OPTIONAL = Set.of("ACL", "DEFAULT ACL", "COMMENT", "EVENT TRIGGER");

    /** A partition that joins a table with indexes must have its own by then, or it gets them twice. */
    private static final List<String> LAST = List.of("TABLE ATTACH", "INDEX ATTACH");

    /** The statements that make one object. */
    public record Entry(int id, String type, String sql) {
        /** Whether it is made only after a restore. */
        boolean late() {
            return NEEDS_LIVE_ROWS.contains(type) || optional();
        }

        boolean optional() {
            return OPTIONAL.contains(type);
        }

        public String digest() {
            return Digests.of(List.of(type, sql));
        }
    }

    public static PostgresSchemaDump of(PostgresUrl database, Path archive) {
        PostgresPrograms programs = new PostgresPrograms(database);
        // Unlike --schema-only, these sections say which materialized views to fill.
        programs.run(
                "pg_dump",
                List.of(
                        "--format=custom",
                        "--section=pre-data",
                        "--section=post-data",
                        "--no-blobs",
                        "--no-publications",
                        "--no-subscriptions",
                        "--encoding=UTF8",
                        "--no-password",
                        "--no-sync",
                        "--file=" + archive));
        String script =
                programs.run("pg_restore", List.of("--verbose", "--no-tablespaces", "--file=-", archive.toString()));
        return new PostgresSchemaDump(archive, entries(script));
    }

    /** Splits what {@code pg_restore --verbose} prints. */
    static List<Entry> entries(String script) {
        List<MatchResult> headers = HEADER.matcher(script).results().toList();
        List<Entry> entries = new ArrayList<>();
        for (int i = 0; i < headers.size(); i++) {
            MatchResult header = headers.get(i);
            String sql = script.substring(
                    header.end(), i + 1 < headers.size() ? headers.get(i + 1).start() : script.length());
            entries.add(new Entry(
                    Integer.parseInt(header.group(1)),
                    header.group(2),
                    FILLER.matcher(sql).replaceFirst("").strip()));
        }
        if (entries.size()
                != script.lines()
                        .filter(line -> line.startsWith("-- TOC entry "))
                        .count()) {
            throw new TenureException(
                    "Tenure cannot read what this pg_restore prints. Use the one of the server's version.");
        }
        return entries;
    }

    /** The digests of the objects that the replica has. */
    public List<String> early() {
        return entries.stream()
                .filter(entry -> !entry.late())
                .map(Entry::digest)
                .toList();
    }

    public List<Entry> late() {
        return entries.stream().filter(Entry::late).toList();
    }

    /** Makes the objects that a replica lacks, all or none. */
    public void load(PostgresUrl replica, Collection<String> present) {
        Set<String> known = Set.copyOf(present);
        Map<String, Integer> ranks = entries.stream()
                .filter(entry -> !entry.late() && !known.contains(entry.digest()))
                .collect(Collectors.toMap(
                        entry -> Integer.toString(entry.id), entry -> known.isEmpty() ? 0 : LAST.indexOf(entry.type)));
        Function<String, String> id = line -> line.split(";", 2)[0];
        if (!ranks.isEmpty()) {
            PostgresPrograms programs = new PostgresPrograms(replica);
            programs.restore(
                    archive,
                    programs.list(archive).stream()
                            .filter(line -> ranks.containsKey(id.apply(line)))
                            .sorted(Comparator.comparing(id.andThen(ranks::get)))
                            .toList(),
                    "--single-transaction",
                    "--no-tablespaces");
        }
    }
}
