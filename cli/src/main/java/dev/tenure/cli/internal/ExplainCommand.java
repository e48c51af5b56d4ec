package dev.tenure.cli.internal;

import dev.tenure.Explanation;
import dev.tenure.internal.operations.report.ReportLines;
import java.util.Locale;
import java.util.Objects;
import picocli.CommandLine.Command;

@Command(
        name = "explain",
        description = "Say for each attribute of a row when it goes, and why.",
        footer = "%nExample: tenure explain patient 17")
final class ExplainCommand extends RowCommand {

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> {
            RowName row = row(engine);
            Explanation explanation = engine.explain(row.table(), row.key());
            ReportLines lines = new ReportLines(
                    explanation.table() + ", row " + explanation.rowId() + (explanation.deleted() ? ", deleted" : ""));
            explanation
                    .attributes()
                    .forEach(attribute -> lines.add("  " + attribute.name() + ": " + attribute.reason())
                            .each(
                                    "    ",
                                    attribute.policies().stream()
                                            .map(p -> p.kind().name().toLowerCase(Locale.ROOT) + " \"" + p.policy()
                                                    + "\": "
                                                    + (!p.applies()
                                                            ? "its condition is not met"
                                                            : Objects.toString(p.date(), "no date")))
                                            .toList()));
            explanation.notes().forEach(lines::add);
            return print(explanation, lines.list(), true);
        });
    }
}
