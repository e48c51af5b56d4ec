package dev.tenure.internal.policy.language;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.StatementException;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.policy.model.Condition;
import java.util.stream.Stream;

/** What Jazzer calls. Any exception but the language's own is a finding, and so is a literal that escapes its quotes. */
public final class FuzzTarget {
    private static final Offline OFFLINE = new Offline();

    private FuzzTarget() {}

    public static void fuzzerTestOneInput(byte[] input) {
        try {
            for (Instruction statement : ScriptParser.parse(new String(input, UTF_8))) {
                if (statement instanceof Instruction.CreatePolicy create) {
                    Condition when = OFFLINE.compile(create).when();
                    String outsideQuotes =
                            when == null ? "" : String.join("c", when.text()).replaceAll("'[^']*+'", "");
                    if (Stream.of(";", "--", "/*", "//", "'", "\"", "?", "\\").anyMatch(outsideQuotes::contains)) {
                        throw new AssertionError(outsideQuotes);
                    }
                }
            }
        } catch (StatementException refused) {
            if (refused.line() < 1 || refused.column() < 1) {
                throw new AssertionError(refused);
            }
        }
    }
}
