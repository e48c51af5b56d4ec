package dev.tenure.internal.common.document;

import java.io.IOException;
import java.io.Writer;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Writes CSV lines as RFC 4180 defines them, and keeps a spreadsheet from running a cell as a formula. */
public record Csv(Writer out) {
    /** Where the list separator is another than the comma, a spreadsheet also starts cells inside ours. */
    private static final Pattern FORMULA =
            Pattern.compile("(^|[;\\t\\r\\n])(?=[\\s\\p{Z}\\p{C}\"]*+[-=+@\\uFF0D\\uFF1D\\uFF0B\\uFF20])");

    public void line(List<String> cells) throws IOException {
        out.write(cells.stream()
                .map(cell -> '"' + FORMULA.matcher(cell).replaceAll("$1'").replace("\"", "\"\"") + '"')
                .collect(Collectors.joining(",", "", "\r\n")));
    }
}
