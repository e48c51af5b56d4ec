package dev.tenure.internal.inspection.audit;

import dev.tenure.Document;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.common.document.Csv;
import dev.tenure.internal.common.document.DateWords;
import dev.tenure.internal.common.document.HtmlPage;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.io.Writer;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The retention schedule, for an auditor. It holds no row value.
 *
 * @param lastSweep null if there has been none, as with the backups
 * @param policies each in plain words, by name
 * @param warnings what keeps the schedule from being carried out
 */
public record RetentionReport(
        int format,
        Instant at,
        String zone,
        @Nullable Instant lastSweep,
        @Nullable Instant lastBackup,
        @Nullable Instant lastProvedBackup,
        long snapshotsDue,
        Map<String, String> policies,
        List<String> holds,
        List<String> warnings,
        List<Table> tables) {
    /** How long a value may be due before it counts as overdue. */
    public static final Duration GRACE = Duration.ofDays(2);

    private static final String NO_POLICY = "No policy covers it.";

    /** A table of the application, whether or not it is policed. */
    public record Table(String name, List<Line> columns) {}

    /**
     * One column. The numbers count live and deleted rows.
     *
     * @param policies the names of those that cover it
     * @param due what a sweep would purge now
     * @param overdue those of them that it would have purged two days ago
     * @param retained what is past its purge date, and kept by retention or by rows that need it
     * @param held what is under a hold, due or not
     */
    public record Line(
            String column, String attribute, List<String> policies, long due, long overdue, long retained, long held) {}

    public void write(Document.Format as, Writer out) throws IOException {
        switch (as) {
            case HTML -> html(new HtmlPage(out));
            case JSON -> out.write(Json.pretty(this) + "\n");
            case CSV -> csv(new Csv(out));
        }
    }

    private void csv(Csv csv) throws IOException {
        csv.line(List.of(
                "table",
                "column",
                "attribute",
                "policies",
                "in_plain_words",
                "due",
                "overdue",
                "retained",
                "held",
                "as_of",
                "last_sweep",
                "last_backup",
                "last_proved_backup"));
        for (Table table : tables) {
            for (Line line : table.columns) {
                String words = line.policies.isEmpty()
                        ? NO_POLICY
                        : line.policies.stream().map(policies::get).collect(Collectors.joining(" "));
                csv.line(Stream.of(
                                table.name,
                                line.column,
                                line.attribute,
                                String.join(", ", line.policies),
                                words,
                                line.due,
                                line.overdue,
                                line.retained,
                                line.held,
                                at,
                                lastSweep,
                                lastBackup,
                                lastProvedBackup)
                        .map(cell -> Objects.toString(
                                cell instanceof Instant moment ? moment.truncatedTo(ChronoUnit.SECONDS) : cell,
                                "never"))
                        .toList());
            }
        }
    }

    private void html(HtmlPage page) throws IOException {
        DateWords dates = new DateWords(ZoneId.of(zone));
        Function<Optional<Instant>, String> when =
                moment -> moment.map(dates::of).orElse("never");
        page.begin("Retention schedule");
        page.paragraph("As of " + dates.of(at) + ". " + dates.legend());
        page.heading(2, "How it is carried out");
        page.table(
                List.of(new HtmlPage.Heading("Item", 25), new HtmlPage.Heading("State", 75)),
                Stream.concat(
                                Stream.of(
                                        cells("Last sweep", when.apply(Optional.ofNullable(lastSweep))),
                                        cells("Last backup", when.apply(Optional.ofNullable(lastBackup))),
                                        cells("Last proved backup", when.apply(Optional.ofNullable(lastProvedBackup))),
                                        cells("Holds in force", holds.isEmpty() ? "none" : String.join(", ", holds)),
                                        cells("Snapshots due", snapshotsDue)),
                                warnings.stream().map(warning -> cells("Warning", warning)))
                        .toList());
        page.heading(2, "Policies");
        page.table(
                List.of(new HtmlPage.Heading("Name", 25), new HtmlPage.Heading("What it does", 75)),
                policies.entrySet().stream()
                        .map(policy -> cells(policy.getKey(), policy.getValue()))
                        .toList());
        page.heading(2, "Tables and columns");
        page.paragraph(
                "The numbers count live and deleted rows. Due: a sweep would purge the value now. Overdue: it would have two days ago. Retained: it is past its purge date, but must still be kept. Held: it is under a legal hold.");
        for (Table table : tables) {
            page.heading(3, table.name);
            if (table.columns.stream().allMatch(line -> line.policies.isEmpty() && line.held == 0)) {
                page.paragraph("No policy covers any of its columns: "
                        + table.columns.stream().map(Line::column).collect(Collectors.joining(", ")) + ".");
            } else {
                page.table(
                        List.of(
                                new HtmlPage.Heading("Column", 25),
                                new HtmlPage.Heading("Policies", 31),
                                new HtmlPage.Heading("Due", 10),
                                new HtmlPage.Heading("Overdue", 12),
                                new HtmlPage.Heading("Retained", 12),
                                new HtmlPage.Heading("Held", 10)),
                        table.columns.stream()
                                .map(line -> cells(
                                        line.column,
                                        line.policies.isEmpty() ? NO_POLICY : String.join(", ", line.policies),
                                        line.due,
                                        line.overdue,
                                        line.retained,
                                        line.held))
                                .toList());
            }
        }
        page.end();
    }

    private static List<HtmlPage.Cell> cells(Object... texts) {
        return Arrays.stream(texts)
                .map(text -> new HtmlPage.Cell(text.toString(), text.equals(NO_POLICY)))
                .toList();
    }
}
