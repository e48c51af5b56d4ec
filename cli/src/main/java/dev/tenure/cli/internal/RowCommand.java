package dev.tenure.cli.internal;

import dev.tenure.internal.operations.host.RowName;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Parameters;

/** A command about one row. */
abstract class RowCommand extends DatabaseCommand {

    @Parameters(index = "0", paramLabel = "TABLE", description = "A policed table, or its entity's name.")
    String table = "";

    @Parameters(
            index = "1..*",
            arity = "1..*",
            paramLabel = "ID",
            description = "The primary key; one argument for each of its columns.")
    List<String> id = new ArrayList<>();

    final RowName row() {
        return new RowName.Typed(table, id);
    }
}
