package dev.tenure.internal.policy.language.parser;

import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Position;

/**
 * One word, literal or sign of a script, with its position.
 *
 * @param text for a quoted name or a literal, what stands between the quotes
 */
record Token(Kind kind, String text, Position at, int start, int end) {
    enum Kind {
        WORD,
        /** In double quotes, which make the letter case count. */
        QUOTED,
        /** In square brackets or backticks, which do not. */
        BRACKETED,
        TEXT,
        NUMBER,
        SIGN,
        /** After a statement's last token. */
        END
    }

    boolean is(String word) {
        return (kind == Kind.WORD || kind == Kind.SIGN) && text.equalsIgnoreCase(word);
    }

    boolean isName() {
        return kind == Kind.WORD || kind == Kind.QUOTED || kind == Kind.BRACKETED;
    }

    Identifier name() {
        return new Identifier(text, kind == Kind.QUOTED, at);
    }

    /** For an error. A literal may be someone's data, and is not repeated. */
    String shown() {
        return switch (kind) {
            case END -> "the end of the statement";
            case TEXT -> "a text literal";
            case NUMBER -> "a number";
            default -> name().toString();
        };
    }
}
