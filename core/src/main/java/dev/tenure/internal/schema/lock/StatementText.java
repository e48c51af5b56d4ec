package dev.tenure.internal.schema.lock;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Tells from the words of an SQL statement what it does to tables, for the schema lock. It is not a parser: where it
 * cannot be sure that a statement is simple, it says that it is not.
 */
public final class StatementText {

    private static final Set<String> DDL = Set.of("alter", "drop", "truncate", "create", "commit", "do", "execute");
    private static final Set<String> FILLERS = Set.of("only", "table", "if", "exists", "into", "from");

    private final Dialect dialect;
    private final String sql;
    private final List<SqlTokens.Token> tokens;

    public StatementText(Dialect dialect, String sql) {
        this.dialect = dialect;
        this.sql = sql;
        this.tokens = SqlTokens.of(sql);
    }

    /** A quick test that spares ordinary queries the rest. */
    public static boolean onlyReads(String sql) {
        if (!sql.regionMatches(true, 0, "select ", 0, 7) || sql.indexOf(';') >= 0) {
            return false;
        }
        // H2 can select from the rows that a change touched: OLD TABLE (DELETE ...).
        return !sql.contains("table") && !sql.contains("TABLE") && !sql.contains("Table");
    }

    /** The statements of a script. Tenure begins and commits the transaction itself, so a script's own BEGIN and COMMIT go. */
    public static List<String> split(String script) {
        for (SqlTokens.Token token : SqlTokens.of(script)) {
            if (token.type() == SqlTokens.Type.WORD
                    && token.text().matches("(?s).*[\\u2018-\\u201F\\u00A0\\u200B\\u202F\\u3000].*")) {
                throw new TenureException(
                        "Line " + script.substring(0, token.start() + 1).split("\n", -1).length
                                + " has a typographic quote or a no-break"
                                + " space, as word processors write them. Type it as a plain one.");
            }
        }
        return pieces(script).stream()
                .filter(statement -> !statement.matches("(?i)(begin|start|commit|end)(\\s+(work|transaction))?"))
                .toList();
    }

    /** What stands between the semicolons of a script, without the comments around it. */
    public static List<String> pieces(String script) {
        List<String> statements = new ArrayList<>();
        List<SqlTokens.Token> open = new ArrayList<>();
        for (SqlTokens.Token token : SqlTokens.of(script + "\n;")) {
            if (!token.is(";")) {
                open.add(token);
            } else if (!open.isEmpty()) {
                statements.add(script.substring(
                        open.get(0).start(),
                        Math.min(script.length(), open.get(open.size() - 1).end())));
                open.clear();
            }
        }

        return statements;
    }

    /** A column and the type, as SQL, that a statement gives it. */
    public record Retype(String column, String type) {}

    public Optional<Retype> retype() {
        int last = tokens.size() - (is(tokens.size() - 1, ";") ? 2 : 1);
        return IntStream.range(1, last - 2)
                .filter(i -> is(i, "set") && is(i + 1, "data") && is(i + 2, "type"))
                .mapToObj(i -> new Retype(
                        dialect.spell(tokens.get(i - 1)),
                        sql.substring(
                                tokens.get(i + 3).start(), tokens.get(last).end())))
                .findFirst();
    }

    /** Notes the table or column that it renames, if it does. */
    public void noteRename(Schema schema, Renames renames) {
        int start = skipFillers(1);
        List<String> name = is(0, "alter") && is(1, "table") ? nameAt(start) : List.of();
        int end = tokens.size();
        int rest = start + 2 * name.size() - 1;
        if (name.isEmpty() || end - rest < 3) {
            return;
        }
        String last = dialect.spell(tokens.get(end - 1));
        schema.find(name).ifPresent(table -> {
            if (is(rest, "rename") && is(rest + 1, "to")) {
                renames.table(table, new TableName(table.schema(), last));
            } else if (is(rest, "set") && is(rest + 1, "schema")) {
                renames.table(table, new TableName(last, table.name()));
            } else if (is(end - 2, "to") && is(rest, "rename") && !is(rest + 1, "constraint")) {
                renames.column(table, dialect.spell(tokens.get(end - 3)), last);
            } else if (is(end - 2, "to") && is(rest, "alter") && is(end - 3, "rename")) {
                renames.column(table, dialect.spell(tokens.get(end - 4)), last);
            }
        });
    }

    /** The names of the tables whose rows it writes. */
    public List<List<String>> written() {
        List<List<String>> names = new ArrayList<>();
        for (int i = 0; i < tokens.size(); i++) {
            boolean clause = i > 0
                    && (is(i - 1, "for")
                            || is(i - 1, "do")
                            || is(i - 1, "key")
                            || is(i - 1, "on")
                            || is(i - 1, "then")
                            || is(i - 1, "."));
            if (!clause
                    && (is(i, "update")
                            || is(i, "delete")
                            || ((is(i, "insert") || is(i, "merge") || is(i, "replace")) && is(i + 1, "into")))) {
                int name = skipFillers(i + 1);
                names.add(nameAt(is(name, "(") ? name + 1 : name));
            }
        }
        names.removeIf(List::isEmpty);
        return names;
    }

    public boolean deletes() {
        return has("delete") || isOpaque();
    }

    public boolean inserts() {
        return is(0, "insert");
    }

    boolean alters() {
        return is(0, "alter");
    }

    boolean onlyAddsNullableColumns() {
        int name = skipFillers(1);
        return alters()
                && is(name + 2 * nameAt(name).size() - 1, "add")
                && Stream.of("primary", "constraint", "foreign", "identity", "serial", "bigserial")
                        .noneMatch(this::has)
                && IntStream.range(0, tokens.size())
                        .noneMatch(i -> (is(i, "not") && is(i + 1, "null"))
                                || (is(i, ",") && depthAt(i) == 0 && !is(i + 1, "add")));
    }

    /** Whether it runs SQL that is in a literal, or was prepared earlier. */
    public boolean isOpaque() {
        return starts().anyMatch(i -> is(i, "do") || is(i, "execute"));
    }

    /** Whether it mentions a table anywhere, even in a literal, or runs a statement whose text is not at hand. */
    public boolean mayConcern(TableName table) {
        return (is(0, "execute") && !is(1, "immediate")) || has("&") || mentions(table.name());
    }

    public boolean mayHideDdlOn(TableName table) {
        return isOpaque()
                && mentions(table.name())
                && Stream.of("alter", "drop", "truncate").anyMatch(this::mentions);
    }

    private boolean mentions(String word) {
        Pattern pattern = Pattern.compile("(?iu)(?<!\\w)" + Pattern.quote(word) + "(?!\\w)");
        return tokens.stream().anyMatch(token -> pattern.matcher(token.text()).find());
    }

    /** Whether it is DDL or a commit, or could hide one. */
    public boolean mayCommit() {
        return starts().anyMatch(i -> DDL.stream().anyMatch(word -> is(i, word)));
    }

    /** The names of the tables that it alters, drops or truncates. Adding a constraint that changes no row does not count. */
    public List<List<String>> reshaped() {
        List<List<String>> names = new ArrayList<>();
        starts().filter(i -> is(i, "truncate") || ((is(i, "alter") || is(i, "drop")) && is(i + 1, "table")))
                .forEach(start -> {
                    int i = skipFillers(start + 1);
                    while (true) {
                        List<String> name = nameAt(i);
                        i += Math.max(1, 2 * name.size() - 1);
                        boolean constraint = is(i, "add")
                                && (is(i + 1, "constraint") || is(i + 1, "foreign"))
                                && !hasAtTopLevel(",")
                                && !has("cascade")
                                && !has("set");
                        if (!name.isEmpty() && !constraint) {
                            names.add(name);
                        }
                        if (!is(i, ",")) {
                            return;
                        }
                        i = skipFillers(i + 1);
                    }
                });
        return names;
    }

    /** Whether it drops every table of a schema, if that is the one named, or of the database. */
    public boolean dropsAllIn(String schema) {
        return starts().anyMatch(i -> is(i, "drop")
                && (is(i + 1, "all")
                        || is(i + 1, "owned")
                        || (is(i + 1, "schema")
                                && tokens.stream()
                                        .skip(i + 2L)
                                        .anyMatch(token -> token.isName()
                                                && dialect.spell(token).equals(schema)))));
    }

    public boolean truncatesChildren() {
        return has("truncate") && has("cascade");
    }

    /** Whether it is one INSERT, UPDATE or DELETE of one table that sets none of these columns, so that it can return them. */
    public boolean canReturn(List<String> key) {
        if (written().size() != 1
                || has("returning")
                || has("using")
                || has(";")
                || !(inserts() || is(0, "update") || (is(0, "delete") && dialect.returnsDeletedRows()))) {
            return false;
        }
        if (inserts() || is(0, "delete")) {
            return !has("update");
        }
        for (int i = 0; i < tokens.size() && !(is(i, "where") && depthAt(i) == 0); i++) {
            if (tokens.get(i).isName()
                    && key.contains(dialect.spell(tokens.get(i)))
                    && (is(i + 1, "=") || is(i + 1, ",") || is(i + 1, ")"))) {
                return false;
            }
        }
        return !hasAtTopLevel("from");
    }

    private IntStream starts() {
        return IntStream.range(0, tokens.size()).filter(i -> i == 0 || is(i - 1, ";"));
    }

    private List<String> nameAt(int start) {
        List<String> parts = new ArrayList<>();
        for (int i = start; i < tokens.size() && tokens.get(i).isName() && (i == start || is(i - 1, ".")); i += 2) {
            parts.add(dialect.spell(tokens.get(i)));
        }
        return parts;
    }

    private int skipFillers(int start) {
        int i = start;
        while (i < tokens.size()
                && tokens.get(i).type() == SqlTokens.Type.WORD
                && FILLERS.contains(tokens.get(i).text().toLowerCase(Locale.ROOT))) {
            i++;
        }
        return i;
    }

    private boolean has(String word) {
        return tokens.stream().anyMatch(token -> token.is(word));
    }

    private boolean hasAtTopLevel(String word) {
        return IntStream.range(0, tokens.size()).anyMatch(i -> is(i, word) && depthAt(i) == 0);
    }

    private int depthAt(int index) {
        return IntStream.range(0, index)
                .map(i -> is(i, "(") ? 1 : is(i, ")") ? -1 : 0)
                .sum();
    }

    private boolean is(int index, String word) {
        return index < tokens.size() && tokens.get(index).is(word);
    }
}
