package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * Reads table names and inserted rows from one statement of a dump. Dumps qualify each table's name, and quote it
 * unless it is stored as it is spelt.
 */
public final class DumpStatement {
    private static final Pattern UNICODE = Pattern.compile("\\\\(?:\\+(\\p{XDigit}{6})|(\\p{XDigit}{4})|\\\\)");

    private final List<SqlTokens.Token> tokens = new ArrayList<>();

    public DumpStatement(String sql) {
        for (SqlTokens.Token token : SqlTokens.of(sql)) {
            String text = token.type() == SqlTokens.Type.LITERAL && token.text().startsWith("'")
                    ? token.text().substring(1, token.text().length() - 1).replace("''", "'")
                    : token.text();
            int size = tokens.size();
            // H2 writes a name or text with non-ASCII letters as U&"..." or U&'...', with escapes.
            if (size > 1 && tokens.get(size - 2).is("U") && tokens.get(size - 1).is("&")) {
                tokens.subList(size - 2, size).clear();
                text = unescape(text);
            }
            tokens.add(new SqlTokens.Token(token.type(), text, token.start(), token.end()));
        }
    }

    /** The table that is named after a keyword. */
    public Optional<TableName> tableAfter(String keyword) {
        return IntStream.range(0, tokens.size() - 3)
                .filter(i -> tokens.get(i).is(keyword) && tokens.get(i + 2).is("."))
                .mapToObj(i -> new TableName(
                        tokens.get(i + 1).text(), tokens.get(i + 3).text()))
                .findFirst();
    }

    /** The rows of an INSERT. Only numbers, texts and bytes come out as they went in. */
    List<List<DumpField>> rows() {
        List<List<DumpField>> rows = new ArrayList<>();
        List<DumpField> row = new ArrayList<>();
        StringBuilder field = new StringBuilder();
        int depth = 0;
        // PostgreSQL leaves a name such as "values" unquoted, in lower case.
        for (SqlTokens.Token token : tokens.stream()
                .dropWhile(t -> !(t.is("VALUES") && t.text().equals("VALUES")))
                .skip(1)
                .toList()) {
            if (depth == 0 && token.is("ON")) {
                break;
            }
            if (depth == 1 && (token.is(",") || token.is(")"))) {
                row.add(new DumpField(field.toString()));
                field.setLength(0);
            } else if (depth > 0) {
                field.append(token.is("X") ? "\\x" : token.text());
            }
            depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
            if (depth == 0 && token.is(")")) {
                rows.add(List.copyOf(row));
                row.clear();
            }
        }
        return rows.isEmpty() ? List.of(List.of()) : rows;
    }

    private static String unescape(String text) {
        return UNICODE.matcher(text).replaceAll(match -> {
            String code = match.group(1) != null ? match.group(1) : match.group(2);
            return Matcher.quoteReplacement(code == null ? "\\" : Character.toString(Integer.parseInt(code, 16)));
        });
    }
}
