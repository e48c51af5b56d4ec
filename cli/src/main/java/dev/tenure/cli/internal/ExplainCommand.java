package dev.tenure.cli.internal;

import dev.tenure.internal.operations.report.Wording;
import picocli.CommandLine.Command;

/** The command {@code tenure explain}, which says when and why each value of a row goes. */
@Command(
        name = "explain",
        description = "Say for each attribute of a row when it goes, and why.",
        footer = "%nExample: tenure explain patient 17")
final class ExplainCommand extends RowCommand {

    @Override
    protected int run() {

        return print(Wording.of(operations().rows().explain(row())));
    }
}
