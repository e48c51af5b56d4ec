package dev.tenure.cli.internal;

import dev.tenure.internal.common.TextFiles;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.schema.lock.StatementText;
import dev.tenure.internal.schema.migration.Migration;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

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
    public Integer call() {
        if (file != null && !statements.isEmpty()) {
            throw usage("Give either -c or -f.");
        }
        String script = file != null ? TextFiles.read(file) : String.join("\n;\n", statements);
        if ((file != null || !statements.isEmpty())
                && StatementText.split(script).isEmpty()) {
            throw usage("There is no statement to run. To accept the tables as they now are, leave out -c and -f.");
        }
        return withEngine((engine, transactions) -> {
            List<String> changes = new Migration(engine.maintenance()).run(name, script, renamed);
            return print(
                    Map.of("changes", changes),
                    new ReportLines("Migration " + name + " is done"
                                    + (changes.isEmpty() ? ", and changed no policed table's shape." : ":"))
                            .each("", changes)
                            .list(),
                    true);
        });
    }
}
