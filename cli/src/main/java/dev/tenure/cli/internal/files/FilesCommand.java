package dev.tenure.cli.internal.files;

import picocli.CommandLine.Command;

/** The commands of {@code tenure files}. */
@Command(name = "files", description = "Revocable copies of files.")
public final class FilesCommand {}
