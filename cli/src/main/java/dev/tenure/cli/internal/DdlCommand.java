package dev.tenure.cli.internal;

import jakarta.annotation.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The command {@code tenure ddl}, which prints the statements that create Tenure's own tables. */
@Command(
        name = "ddl",
        description = "Print the DDL of Tenure's own tables, for an application that has no right to create them.",
        footer = "%nExample: tenure ddl --grant-to clinic_app > V7__tenure.sql")
final class DdlCommand extends DatabaseCommand {

    @Option(
            names = "--grant-to",
            paramLabel = "ROLE",
            description = "Also grant these tables to the application's role, and to nobody else.")
    @Nullable
    String role;

    @Override
    protected int run() {
        return printScript(operations().schema().ddl(role));
    }
}
