package dev.tenure.cli.internal;

import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "export",
        description = "Write all that is held about one person, and how long each value is kept.",
        footer = "%nExample: tenure export customer 17 --without password_hash --out request-4711.html")
final class ExportCommand extends RowCommand {
    @Option(
            names = "--without",
            paramLabel = "NAME",
            split = ",",
            description =
                    "Leave out this column or attribute, besides those in the application's tenure.export.without.")
    List<String> without = new ArrayList<>();

    @Mixin
    DocumentOptions document = new DocumentOptions();

    @Override
    public Integer call() {
        return withEngine((engine, transactions) -> {
            RowName row = row(engine);
            return document.write(
                    this, engine.export(row.table(), row.key(), without).check());
        });
    }
}
