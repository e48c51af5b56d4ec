package dev.tenure.cli.internal.escrow;

import picocli.CommandLine.Command;

/** The commands of {@code tenure escrow}. */
@Command(
        name = "escrow",
        footer = "%nExample: tenure escrow serve --dir /var/lib/escrow",
        description = "The escrow server for backup keys.",
        subcommands = {EnrollCommand.class, ServeCommand.class})
public final class EscrowCommand {}
