package dev.tenure.internal.policy.language.parser;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.Position;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a script into statements and those into tokens, in one pass, and refuses what is too large to be parsed safely. */
final class Lexer {
    static final int MAX_DEPTH = 100;
    private static final int MAX_BYTES = 1 << 20;
    private static final String CURLY =
            "\u2018\u2019\u201A\u201B\u201C\u201D\u201E\u201F\u00AB\u00BB\u2039\u203A\u00B4\u2032\u2033";
    private static final List<String> LONG_SIGNS = List.of("<=", ">=", "<>", "!=", "::", "||");
    private static final Pattern NUMBER = Pattern.compile("(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?");

    private final String script;
    private final List<List<Token>> statements = new ArrayList<>();
    private List<Token> open = new ArrayList<>();
    private int index;
    private int line = 1;
    private int column = 1;
    private int lastTokenLine;
    private long bytes;
    private int depth;
    private int prefixes;

    Lexer(String given) {
        this.script = given.replaceFirst("^\uFEFF++", "").replaceAll("\r++\n?", "\n");
    }

    /** The script with plain line ends, to which the tokens' offsets refer. */
    String script() {
        return script;
    }

    /** Each statement ends with a token of the kind END. */
    List<List<Token>> statements() {
        while (index < script.length()) {
            char c = script.charAt(index);
            if (Character.isWhitespace(c)
                    || Character.isSpaceChar(c)
                    || c == '\uFEFF'
                    || c == '\u200B'
                    || c == '\u001A') {
                advance(index + 1);
            } else if (script.startsWith("--", index)) {
                advance(lineEnd(index));
            } else if (script.startsWith("/*", index)) {
                skipComment();
            } else if (c == ';' || isGo()) {
                close();
                advance(index + (c == ';' ? 1 : 2));
            } else {
                token(c);
            }
        }
        close();
        return statements;
    }

    private void token(char c) {
        boolean prefixed = script.startsWith("'", index + 1);
        Matcher number = NUMBER.matcher(script).region(index, script.length());
        if (c == '\'' || (prefixed && (c == 'N' || c == 'n'))) {
            quoted(Token.Kind.TEXT, c == '\'' ? index : index + 1, '\'');
        } else if (prefixed && "EeXxBb&".indexOf(c) >= 0) {
            throw here().refuse("a literal with a prefix is not supported. Write it in plain single quotes.");
        } else if (c == '"' || c == '`' || c == '[') {
            quoted(c == '"' ? Token.Kind.QUOTED : Token.Kind.BRACKETED, index, c == '[' ? ']' : c);
        } else if (number.lookingAt()) {
            add(Token.Kind.NUMBER, number.group(), number.end());
        } else if (c == '_' || Character.isLetter(script.codePointAt(index))) {
            int end = index;
            while (end < script.length() && isWordPart(script.codePointAt(end))) {
                end = script.offsetByCodePoints(end, 1);
            }
            add(Token.Kind.WORD, script.substring(index, end), end);
        } else if (CURLY.indexOf(c) >= 0) {
            throw here().refuse(typographic(c));
        } else if ("(),.*=<>+-/%:|!".indexOf(c) >= 0) {
            String sign = LONG_SIGNS.stream()
                    .filter(s -> script.startsWith(s, index))
                    .findFirst()
                    .orElse(String.valueOf(c));
            add(Token.Kind.SIGN, sign, index + sign.length());
        } else {
            throw here().refuse("the character %s has no meaning here. Remove it, or put it inside quotes."
                    .formatted(c > ' ' && c < 127 ? c : "U+%04X".formatted(script.codePointAt(index))));
        }
    }

    private static boolean isWordPart(int c) {
        return c == '_'
                || c == '$'
                || Character.isLetterOrDigit(c)
                || Character.getType(c) == Character.NON_SPACING_MARK;
    }

    private void quoted(Token.Kind kind, int opening, char quote) {
        int end = script.indexOf(quote, opening + 1);
        while (end >= 0 && end + 1 < script.length() && script.charAt(end + 1) == quote) {
            end = script.indexOf(quote, end + 2);
        }
        if (end < 0) {
            throw here().refuse(script.substring(index, lineEnd(index))
                    .chars()
                    .filter(c -> CURLY.indexOf(c) >= 0)
                    .mapToObj(c -> "this quote is not closed: " + typographic((char) c))
                    .findFirst()
                    .orElse("this quote is not closed. Add the closing " + quote + "."));
        }
        String text = script.substring(opening + 1, end).replace("" + quote + quote, "" + quote);
        // Such a literal would silently match nothing.
        if (text.codePoints().anyMatch(c -> c == 0 || c == 0xFFFD || Character.getType(c) == Character.SURROGATE)) {
            throw here().refuse(
                            "a character between these quotes was lost on the way here. Put the statement into a file in UTF-8.");
        }
        if (text.isEmpty() && kind != Token.Kind.TEXT) {
            throw here().refuse("this name is empty. Text goes in single quotes.");
        }
        add(kind, text, end + 1);
    }

    private static String typographic(char quote) {
        return quote
                + " is a typographic quote, as word processors write them. Type a straight ' for text, or \" for a name.";
    }

    private void add(Token.Kind kind, String text, int end) {
        Token token = new Token(kind, text, here(), index, end);
        depth = Math.max(
                0, depth + (token.is("(") || token.is("case") ? 1 : token.is(")") || token.is("end") ? -1 : 0));
        prefixes = token.is("not") || token.is("-") || token.is("+") || token.is("!") ? prefixes + 1 : 0;
        if (depth + prefixes > MAX_DEPTH) {
            throw tooDeep(token.at());
        }
        open.add(token);
        advance(end);
        lastTokenLine = line;
        if (bytes > MAX_BYTES) {
            throw open.get(0)
                    .at()
                    .refuse("this statement is longer than 1 MiB. Shorten it, or end it with a semicolon.");
        }
    }

    static StatementException tooDeep(Position at) {
        return at.refuse("this is nested more than " + MAX_DEPTH + " levels deep. Simplify it.");
    }

    private void close() {
        if (!open.isEmpty()) {
            open.add(new Token(Token.Kind.END, "", here(), index, index));
            statements.add(open);
        }
        open = new ArrayList<>();
        bytes = 0;
        depth = 0;
        prefixes = 0;
    }

    /** SQL Server's tools end a statement with GO on a line of its own. */
    private boolean isGo() {
        if (lastTokenLine == line || !script.regionMatches(true, index, "go", 0, 2)) {
            return false;
        }
        String rest = script.substring(index + 2, lineEnd(index))
                .replace('\u00A0', ' ')
                .strip();
        return rest.isEmpty() || rest.equals(";") || rest.startsWith("--");
    }

    private void skipComment() {
        int end = index + 2;
        for (int level = 1; level > 0; ) {
            if (end >= script.length()) {
                throw here().refuse("this comment is not closed. Add */.");
            }
            int change = script.startsWith("/*", end) ? 1 : script.startsWith("*/", end) ? -1 : 0;
            level += change;
            end += change == 0 ? 1 : 2;
        }
        advance(end);
    }

    private int lineEnd(int from) {
        int end = script.indexOf('\n', from);
        return end < 0 ? script.length() : end;
    }

    private void advance(int end) {
        for (; index < end; index++) {
            char c = script.charAt(index);
            line += c == '\n' ? 1 : 0;
            column = c == '\n' ? 1 : column + (Character.isLowSurrogate(c) ? 0 : 1);
            bytes += open.isEmpty() ? 0 : c < 0x80 ? 1 : c < 0x800 || Character.isSurrogate(c) ? 2 : 3;
        }
    }

    private Position here() {
        return new Position(line, column);
    }
}
