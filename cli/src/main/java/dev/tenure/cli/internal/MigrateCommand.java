package dev.tenure.cli.internal;

import dev.tenure.internal.operations.Texts;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure migrate}, which changes the shape of policed tables. */
@Command(
        name = "migrate",
        description =
                "Change the shape of policed tables: run SQL, archive retained values that it loses, and seal the rows again.",
        footer = "%nExample: tenure migrate v12 -c 'alter table patient rename column mail to email'")
final class MigrateCommand extends DatabaseCommand {

    @Parameters(index = "0", paramLabel = "NAME", description = "Goes into the ledger.")
    String name = "";

    @Option(
            names = "-c",
            paramLabel = "SQL",
            description = "Statements to run. With neither -c nor -f, the tables are accepted as they now are.")
    List<String> statements = new ArrayList<>();

    @Option(
            names = "-f",
            paramLabel = "FILE",
            description = "A file of statements, in UTF-8 or, with a byte-order mark, UTF-16.")
    @Nullable
    Path file;

    @Option(
            names = "--renamed",
            paramLabel = "OLD=NEW",
            description = "A rename that the statements do not spell out: table=new or table.column=new.")
    List<String> renamed = new ArrayList<>();

    @Override
    protected int run() {
        if (file != null && !statements.isEmpty()) {
            throw usage("Give either -c or -f.");
        }
        String script =
                file != null ? Texts.read(file) : statements.isEmpty() ? null : String.join("\n;\n", statements);
        return print(operations().schema().migrate(name, script, renamed));
    }
}
