package dev.tenure.internal.operations.report;

import dev.tenure.internal.common.Json;
import java.util.List;

/**
 * What an operation did or found, both for a person and for a program.
 *
 * @param data what is printed as JSON; the names of its fields are public API
 * @param lines the same in words
 * @param succeeded false if something failed or differences were found
 */
public record WordedReport(Object data, List<String> lines, boolean succeeded) {
    /** A report of one sentence. */
    public static WordedReport done(Object data, String line) {
        return new WordedReport(data, List.of(line), true);
    }

    public String json() {
        return Json.pretty(data);
    }

    /** The data as maps, lists, strings, numbers and booleans. */
    public Object plain() {
        return Json.plain(Json.write(data)).orElseThrow();
    }
}
