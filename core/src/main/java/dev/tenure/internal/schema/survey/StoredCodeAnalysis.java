package dev.tenure.internal.schema.survey;

import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Tells from the text of a trigger, rule or materialized view which columns it may copy. It also reads the views and
 * functions that the code names. It runs nothing, so in doubt it says that a column is copied.
 */
final class StoredCodeAnalysis {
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
    private static final Set<String> STARTS_A_STATEMENT = Set.of("", ";", "begin", "then", "else", "loop");
    private static final Set<String> BEFORE_A_READ = Set.of("from", "join", "using", "table", "only", ",", "(");

    private final StoredCode code;
    private final List<String> words = new ArrayList<>();
    private final Set<String> inLiterals = new HashSet<>();
    private final Set<String> usableNames;

    /** Where its own words end, and those of the code that it uses begin. */
    private int ownEnd;

    private boolean opaque;

    /** The usable code is given by its names in lower case. */
    StoredCodeAnalysis(StoredCode code, Map<String, List<StoredCode>> usable) {
        this.code = code;
        this.usableNames = usable.keySet();
        Set<StoredCode> seen = new HashSet<>();
        read(code, usable, seen);
        // A trigger or rule on a view is handed what the view reads.
        usable.getOrDefault(code.table().name().toLowerCase(Locale.ROOT), List.of()).stream()
                .filter(view -> view.table().equals(code.table()) && view.kind() == StoredCode.Kind.VIEW)
                .forEach(view -> read(view, usable, seen));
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
        ownEnd = ownEnd == 0 ? words.size() : ownEnd;
        usable.keySet().stream()
                .filter(operator -> !Character.isJavaIdentifierPart(operator.charAt(0)) && text.contains(operator))
                .forEach(names::add);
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
        List<String> code = words.subList(0, ownEnd);
        for (int i = 0; i < code.size(); i++) {
            boolean field = word(code, i + 1).equals(".");
            int after = field ? i + 3 : i + 1;
            boolean isRow = code.get(i).equals("new") || code.get(i).equals("old");
            boolean selected = isRow
                    && code.subList(code.subList(0, i).lastIndexOf(";") + 1, i).contains("into")
                    && !code.subList(code.subList(0, i).lastIndexOf("into"), i).contains("from");
            boolean target = selected
                    || (STARTS_A_STATEMENT.contains(word(code, i - 1))
                            && Set.of(":", "=", "[", ".").contains(word(code, after)));
            if ((target && isRow && !field)
                    || (code.get(i).equals("return")
                            && !Set.of("new", "old", "null", ";").contains(word(code, i + 1)))) {
                // It hands on a row that it has made itself.
                return seen;
            }
            if (target && field) {
                List<String> rest = code.subList(after, code.size());
                List<String> value = rest.subList(0, rest.indexOf(";"));
                String column = word(code, i + 2);
                (selected || code.contains("declare") || !Collections.disjoint(value, usableNames)
                                ? seen
                                : mentioned(value, purgeable, table))
                        .stream()
                                .filter(source -> !own || !goesNoLater(table, column, source))
                                .forEach(copied::add);
            }
        }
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
        String name = table.name().name().toLowerCase(Locale.ROOT);
        // The table's name or its alias stands for a whole row wherever no dot follows.
        Set<String> aliases = at(words, name)
                .mapToObj(i -> word(words, word(words, i + 1).equals("as") ? i + 2 : i + 1))
                .filter(alias -> alias.matches("(?!where$|set$|values$|select$|join$)\\w+"))
                .collect(Collectors.toSet());
        boolean wholeRow = IntStream.range(0, words.size()).anyMatch(i -> {
            String word = words.get(i);
            String before = word(words, i - 1);
            return TAKES_ROWS.contains(word)
                    || (word.equals("*")
                            && Set.of("select", "distinct", "returning", ".", ",")
                                    .contains(before))
                    || (word.equals(name) && before.equals("table"))
                    || ((word.equals(name) || aliases.contains(word))
                            && Set.of("select", "(", ",", "|").contains(before)
                            && Set.of(":", ")", ",", "from", "into", "|").contains(word(words, i + 1)))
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
