package dev.tenure.cli.internal.files;

import picocli.CommandLine.Command;

/** The commands of {@code tenure files}. */
@Command(
        name = "files",
        footer = "%nExample: tenure files track /srv/documents --key-life P1M --keep 12",
        description = "Revocable copies of files.",
        subcommands = {
            TrackCommand.class,
            SealCommand.class,
            OpenCommand.class,
            RevokeCommand.class,
            FileStatusCommand.class,
            PruneCommand.class
        })
public final class FilesCommand {}
