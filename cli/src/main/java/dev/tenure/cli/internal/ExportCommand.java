package dev.tenure.cli.internal;

import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The command {@code tenure export}, which writes all that is held about one person. */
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
    protected int run() {
        return operations().rows().export(row(), without, export -> document.write(this, export));
    }
}
