package dev.tenure.cli.internal;

import dev.tenure.Explanation;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "explain",
        description = "Say for each attribute of a row when it goes, and why.",
        footer = "%nExample: tenure explain patient 17")
final class ExplainCommand extends DatabaseCommand {

    @Parameters(index = "0", paramLabel = "TABLE", description = "A policed table, or its entity's name.")
    String table = "";

    @Parameters(
            index = "1..*",
            arity = "1..*",
            paramLabel = "ID",
            description = "The primary key; one argument for each of its columns.")
    List<String> id = new ArrayList<>();

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> {
            RowName row = RowName.of(engine, table, id);
            Explanation explanation = engine.explain(row.table(), row.key());
            Lines lines = new Lines(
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
            return print(explanation, lines.list(), true);
        });
    }
}
