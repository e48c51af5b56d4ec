package dev.tenure.internal.survey;

import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.StoredCode;
import dev.tenure.internal.sql.SqlTokens;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Tells from the words of a trigger, rule or materialized view which columns it may copy. It reads the views and functions
 * that the code names too. It runs nothing, so in doubt it says that a column is copied.
 */
final class CodeReading {
    private static final Set<String> WRITES = Set.of(
            "insert",
            "update",
            "merge",
            "copy",
            "execute",
            "call",
            "notify",
            "pg_notify",
            "pg_logical_emit_message",
            "lo_from_bytea",
            "lo_put");
    private static final Set<String> TAKES_ROWS = Set.of(
            "to_json",
            "to_jsonb",
            "row_to_json",
            "json_agg",
            "jsonb_agg",
            "hstore",
            "execute",
            "query_to_xml",
            "table_to_xml");
    private static final Set<String> BEFORE_A_READ = Set.of("from", "join", "using", "table", "only", ",", "(");

    private final StoredCode code;
    private final List<String> words = new ArrayList<>();
    private final Set<String> inLiterals = new HashSet<>();
    private boolean opaque;

    /** The usable code is given by its names in lower case. */
    CodeReading(StoredCode code, Map<String, List<StoredCode>> usable) {
        this.code = code;
        read(code, usable, new HashSet<>());
    }

    private void read(StoredCode piece, Map<String, List<StoredCode>> usable, Set<StoredCode> seen) {
        String text = piece.text();
        opaque |= text == null;
        if (text == null || !seen.add(piece)) {
            return;
        }
        List<String> names = new ArrayList<>();
        for (SqlTokens.Token token : SqlTokens.of(text)) {
            if (token.type() == SqlTokens.Type.LITERAL) {
                // A literal may be a statement, or the name of a table or column.
                List<String> inner =
                        List.of(token.text().toLowerCase(Locale.ROOT).split("[^\\w*\\P{ASCII}]+", -1));
                inLiterals.addAll(inner);
                names.addAll(inner);
                words.add("'");
            } else {
                words.add(token.text().toLowerCase(Locale.ROOT));
                names.add(words.get(words.size() - 1));
            }
        }
        words.add(";");
        names.stream()
                .distinct()
                .flatMap(name -> usable.getOrDefault(name, List.of()).stream())
                .forEach(used -> read(used, usable, seen));
    }

    /**
     * Those of a table's purgeable columns that it may copy.
     *
     * @param own whether it is a trigger or rule on that table, and so is handed its rows
     */
    Set<String> copied(PolicedTable table, Set<String> purgeable, boolean own) {
        boolean view = code.kind() == StoredCode.Kind.MATERIALIZED_VIEW;
        if (!own && !reads(table) && !(view && code.text() == null)) {
            return Set.of();
        }
        if (opaque) {
            return purgeable;
        }
        Set<String> seen = mentioned(words, purgeable, table);
        purgeable.stream()
                .filter(column -> inLiterals.contains(column.toLowerCase(Locale.ROOT)) || inLiterals.contains("*"))
                .forEach(seen::add);
        return view || writes() ? seen : assigned(table, purgeable, seen, own);
    }

    private boolean reads(PolicedTable table) {
        String name = table.name().name().toLowerCase(Locale.ROOT);
        return inLiterals.contains(name)
                || at(words, name).anyMatch(i -> {
                    int start = word(words, i - 1).equals(".") ? i - 2 : i;
                    return words.contains("returning")
                            || (BEFORE_A_READ.contains(word(words, start - 1))
                                    && !word(words, start - 2).equals("delete"));
                });
    }

    private boolean writes() {
        return IntStream.range(0, words.size())
                .anyMatch(i ->
                        WRITES.contains(words.get(i)) && !word(words, i - 1).equals("for"));
    }

    /** A trigger can also copy into another column of its row, which keeps the value unless it is purged no later. */
    private Set<String> assigned(PolicedTable table, Set<String> purgeable, Set<String> seen, boolean own) {
        Set<String> copied = new LinkedHashSet<>();
        at(words, "new").filter(i -> word(words, i + 1).equals(".")).forEach(i -> {
            boolean selected =
                    words.subList(words.subList(0, i).lastIndexOf(";") + 1, i).contains("into");
            if (selected
                    || (Set.of("", ";", "begin", "then", "else", "loop").contains(word(words, i - 1))
                            && Set.of(":", "=").contains(word(words, i + 3)))) {
                List<String> rest = words.subList(i + 3, words.size());
                Set<String> sources = selected || words.contains("declare")
                        ? seen
                        : mentioned(rest.subList(0, rest.indexOf(";")), purgeable, table);
                sources.stream()
                        .filter(source -> !own || !goesNoLater(table, word(words, i + 2), source))
                        .forEach(copied::add);
            }
        });
        return copied;
    }

    private static boolean goesNoLater(PolicedTable table, String target, String source) {
        return table.segments().stream()
                .anyMatch(segment -> segment.columns().contains(source)
                        && table.segments().stream()
                                .anyMatch(other -> other.columns().stream().anyMatch(target::equalsIgnoreCase)
                                        && (other.equals(segment)
                                                || (other.sealed()
                                                        && other.purgedBy().containsAll(segment.purgedBy())
                                                        && (!other.row() || segment.row())))));
    }

    private static Set<String> mentioned(List<String> words, Set<String> purgeable, PolicedTable table) {
        boolean wholeRow = IntStream.range(0, words.size()).anyMatch(i -> {
            String word = words.get(i);
            String before = word(words, i - 1);
            return TAKES_ROWS.contains(word)
                    || (word.equals("*")
                            && Set.of("select", "distinct", "returning", ".", ",")
                                    .contains(before))
                    || (word.equalsIgnoreCase(table.name().name()) && before.equals("table"))
                    || ((word.equals("new") || word.equals("old"))
                            && !word(words, i + 1).equals(".")
                            && !before.equals("return"));
        });
        return purgeable.stream()
                .filter(column -> wholeRow || words.contains(column.toLowerCase(Locale.ROOT)))
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    private static IntStream at(List<String> words, String word) {
        return IntStream.range(0, words.size()).filter(i -> words.get(i).equals(word));
    }

    private static String word(List<String> words, int index) {
        return index < 0 || index >= words.size() ? "" : words.get(index);
    }
}
