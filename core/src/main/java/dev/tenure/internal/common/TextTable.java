package dev.tenure.internal.common;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Lays rows out in columns of text, for a terminal. */
public final class TextTable {
    private static final int WIDEST = 60;

    private TextTable() {}

    public static List<String> of(List<String> headings, List<List<String>> rows) {
        int[] widths = IntStream.range(0, headings.size())
                .map(i -> Math.min(
                        WIDEST,
                        Stream.concat(Stream.of(headings), rows.stream())
                                .mapToInt(row -> cell(row, i).length())
                                .max()
                                .orElse(0)))
                .toArray();
        List<String> lines = new ArrayList<>(List.of(line(headings, widths)));
        lines.add(Arrays.stream(widths).mapToObj("-"::repeat).collect(Collectors.joining("-+-")));
        rows.forEach(row -> lines.add(line(row, widths)));
        lines.add("(" + Plural.count(rows.size(), "row") + ")");
        return lines;
    }

    private static String line(List<String> row, int[] widths) {
        return IntStream.range(0, widths.length)
                .mapToObj(i -> cell(row, i)
                        + " ".repeat(Math.max(0, widths[i] - cell(row, i).length())))
                .collect(Collectors.joining(" | "))
                .stripTrailing();
    }

    private static String cell(List<String> row, int index) {
        return Objects.requireNonNullElse(row.get(index), "NULL").replaceAll("\n\\s*", " ");
    }
}
