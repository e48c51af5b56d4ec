package dev.tenure.internal.lifecycle.export;

import com.google.gson.stream.JsonWriter;
import dev.tenure.Document;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.common.document.Csv;
import dev.tenure.internal.common.document.DateWords;
import dev.tenure.internal.common.document.HtmlPage;
import java.io.IOException;
import java.io.Writer;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Writes an export in one format, row by row. */
interface ExportWriter {
    void begin(Instant at, List<String> notes) throws IOException;

    void row(ExportedRow row) throws IOException;

    void end() throws IOException;

    static ExportWriter of(Document.Format format, Writer out, DateWords dates) {
        return switch (format) {
            case HTML -> new AsHtml(new HtmlPage(out), dates);
            case JSON -> new AsJson(new JsonWriter(out), out);
            case CSV -> new AsCsv(new Csv(out));
        };
    }

    /** The page for the person. */
    final class AsHtml implements ExportWriter {
        private static final List<HtmlPage.Heading> HEADINGS = List.of(
                new HtmlPage.Heading("Item", 22),
                new HtmlPage.Heading("Value", 36),
                new HtmlPage.Heading("How long it is kept", 42));

        private final HtmlPage page;
        private final DateWords dates;
        private String section = "";
        private int number;

        AsHtml(HtmlPage page, DateWords dates) {
            this.page = page;
            this.dates = dates;
        }

        @Override
        public void begin(Instant at, List<String> notes) throws IOException {
            page.begin("Data held about you");
            page.paragraph("These are the records about you as of " + dates.of(at)
                    + ", with how long each value is kept. " + dates.legend());
            for (String note : notes) {
                page.paragraph(note);
            }
        }

        @Override
        public void row(ExportedRow row) throws IOException {
            Instant taken = row.takenAt();
            String heading = taken != null ? "Archived versions" : row.entity();
            if (!heading.equals(section)) {
                section = heading;
                number = 0;
                page.heading(2, heading);
            }
            number++;
            page.heading(
                    3,
                    taken != null
                            ? row.entity() + ", as it was before " + dates.of(taken)
                            : "Record " + number + (row.state().equals("deleted") ? " (deleted)" : ""));
            page.table(
                    HEADINGS,
                    row.values().stream()
                            .map(value -> List.of(
                                    HtmlPage.Cell.of(value.attribute()),
                                    new HtmlPage.Cell(
                                            Objects.requireNonNullElse(
                                                    value.value(),
                                                    row.state().equals("deleted")
                                                                    && !value.term()
                                                                            .purged()
                                                            ? "not in the database; earlier backups may hold it"
                                                            : "no value"),
                                            value.value() == null),
                                    HtmlPage.Cell.of(value.term().words())))
                            .toList());
        }

        @Override
        public void end() throws IOException {
            page.heading(2, "End of the records");
            page.end();
        }
    }

    /** One object, with a member for each column of each row. */
    record AsJson(JsonWriter json, Writer out) implements ExportWriter {
        @Override
        public void begin(Instant at, List<String> notes) throws IOException {
            json.setIndent("  ");
            json.beginObject()
                    .name("format")
                    .value(1)
                    .name("at")
                    .value(at.toString())
                    .name("notes")
                    .jsonValue(Json.write(notes))
                    .name("rows")
                    .beginArray();
        }

        @Override
        public void row(ExportedRow row) throws IOException {
            json.beginObject()
                    .name("table")
                    .value(row.table())
                    .name("entity")
                    .value(row.entity())
                    .name("state")
                    .value(row.state())
                    .name("takenAt")
                    .value(Objects.toString(row.takenAt(), null))
                    .name("values")
                    .beginObject();
            for (ExportedRow.Value value : row.values()) {
                ExportedRow.Term term = value.term();
                json.name(value.column())
                        .beginObject()
                        .name("attribute")
                        .value(value.attribute())
                        .name("value")
                        .value(value.value())
                        .name("purged")
                        .value(term.purged())
                        .name("keptUntil")
                        .value(Objects.toString(term.until(), null))
                        .name("policy")
                        .value(term.policy())
                        .name("reason")
                        .value(term.words())
                        .endObject();
            }
            json.endObject().endObject();
        }

        @Override
        public void end() throws IOException {
            json.endArray().endObject().flush();
            out.write("\n");
        }
    }

    /** One line for each value. */
    final class AsCsv implements ExportWriter {
        private final Csv csv;
        private int number;

        AsCsv(Csv csv) {
            this.csv = csv;
        }

        @Override
        public void begin(Instant at, List<String> notes) throws IOException {
            csv.line(List.of(
                    "record", "table", "state", "taken_at", "column", "value", "kept_until", "policy", "reason"));
            for (String note : notes) {
                csv.line(List.of("", "", "note", "", "", "", "", "", note));
            }
        }

        @Override
        public void row(ExportedRow row) throws IOException {
            number++;
            for (ExportedRow.Value value : row.values()) {
                csv.line(Stream.of(
                                number,
                                row.table(),
                                row.state(),
                                row.takenAt(),
                                value.column(),
                                value.value(),
                                value.term().until(),
                                value.term().policy(),
                                value.term().words())
                        .map(cell -> Objects.toString(cell, ""))
                        .toList());
            }
        }

        @Override
        public void end() {
            // The last line is the end.
        }
    }
}
