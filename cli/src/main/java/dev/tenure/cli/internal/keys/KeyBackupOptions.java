package dev.tenure.cli.internal.keys;

import dev.tenure.internal.operations.host.KeyBackupRequest;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.Objects;
import picocli.CommandLine.Option;

/** The options of each command that takes a key backup. */
public final class KeyBackupOptions {
    @Option(
            names = "--escrow",
            paramLabel = "SITE_FILE",
            description = "Escrow the key backup's key with the servers that this file names.")
    @Nullable
    Path escrow;

    @Option(
            names = "--keep",
            paramLabel = "N",
            description = "Remember the keys of the last N key backups. Default: 1.")
    @Nullable
    Integer keep;

    @Option(
            names = "--key-file",
            paramLabel = "FILE",
            description =
                    "Put the key backup's key into this file, in place of the last. It belongs on another volume.")
    @Nullable
    Path keyFile;

    public boolean given() {
        return keyFile != null || escrow != null || keep != null;
    }

    public KeyBackupRequest request() {
        return new KeyBackupRequest(escrow, Objects.requireNonNullElse(keep, 1), keyFile);
    }
}
