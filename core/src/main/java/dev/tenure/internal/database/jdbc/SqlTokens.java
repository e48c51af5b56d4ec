package dev.tenure.internal.database.jdbc;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Splits SQL into words, quoted names, literals and signs. Comments and white space are dropped. */
public final class SqlTokens {

    /** What a token is. */
    public enum Type {
        WORD,
        QUOTED,
        LITERAL,
        SIGN
    }

    /** A token and where it stands. The text of a quoted name is the name without its quotes. */
    public record Token(Type type, String text, int start, int end) {

        public boolean is(String word) {
            return (type == Type.WORD || type == Type.SIGN) && text.equalsIgnoreCase(word);
        }

        public boolean isName() {
            return type == Type.WORD || type == Type.QUOTED;
        }
    }

    private static final Pattern TOKEN = Pattern.compile(
            "(?<skip>\\s++|(?:--|//)[^\\n\\r]*+|/\\*.*?\\*/)"
                    + "|(?<literal>[eE]'(?:[^'\\\\]++|\\\\.|'')*+'|'(?:[^']++|'')*+'|(?<tag>\\$\\p{Alpha}*+\\$).*?\\k<tag>)"
                    + "|\"(?<quoted>(?:[^\"]++|\"\")*+)\"|`(?<ticked>[^`]*+)`"
                    + "|(?<word>[\\w$\\P{ASCII}]++)|.",
            Pattern.DOTALL);

    private SqlTokens() {}

    public static List<Token> of(String sql) {
        List<Token> tokens = new ArrayList<>();
        Matcher match = TOKEN.matcher(sql);
        while (match.find()) {
            if (match.group("quoted") != null) {
                tokens.add(new Token(
                        Type.QUOTED, match.group("quoted").replace("\"\"", "\""), match.start(), match.end()));
            } else if (match.group("ticked") != null) {
                tokens.add(new Token(Type.QUOTED, match.group("ticked"), match.start(), match.end()));
            } else if (match.group("skip") == null) {
                Type type = match.group("literal") != null
                        ? Type.LITERAL
                        : match.group("word") != null ? Type.WORD : Type.SIGN;
                tokens.add(new Token(type, match.group(), match.start(), match.end()));
            }
        }
        return tokens;
    }
}
