package dev.tenure.cli.internal.keys;

import dev.tenure.internal.keys.paper.PaperKeys;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.operations.report.ReportLines;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;

/** How many shares a key is split into, and how many of them give it back. One of one is the key itself. */
record Split(int threshold, int count) {
    static final Split WHOLE = new Split(1, 1);

    static final class Converter implements CommandLine.ITypeConverter<Split> {
        @Override
        public Split convert(String text) {
            Matcher parts =
                    Pattern.compile("(\\d{1,3})\\s*(?:/|-?of-?)\\s*(\\d{1,3})").matcher(text.strip());
            if (!parts.matches()) {
                throw new CommandLine.TypeConversionException("write it like 3/5, for any three of five shares");
            }
            return new Split(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
        }
    }

    List<String> of(KeyBackups.Entry backup) {
        return PaperKeys.print(backup.id(), backup.key(), threshold, count);
    }

    List<String> printout(String backup, List<String> papers) {
        return new ReportLines(
                        count == 1
                                ? "The key of backup " + backup + ". Keep it on paper, and out of every log and backup:"
                                : "The key of backup " + backup + " in shares, of which any " + threshold
                                        + " open it. Give each to another keeper:")
                .each("", papers)
                .list();
    }
}
