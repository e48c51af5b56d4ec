package dev.tenure.cli.internal.keys;

import dev.tenure.TenureException;
import dev.tenure.internal.escrow.KeyEscrow;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.keys.backup.KeyFile;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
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

    public KeyBackup on(KeyStore store, Map<String, String> environment) {
        if (keep != null && keep < 1) {
            throw new TenureException(
                    "--keep " + keep + " would forget the key of the backup that is being taken. Give 1 or more.");
        }
        if (keyFile != null && store.custody().warnings().contains(MasterKeyRotation.ELSEWHERE)) {
            throw new TenureException("A copy of the key store must not replace the backup key in " + keyFile + ". "
                    + MasterKeyRotation.ELSEWHERE);
        }
        return new KeyBackup(
                store,
                Optional.ofNullable(escrow)
                        .map(file ->
                                KeyEscrow.of(file, environment, store.source().clock()))
                        .map(servers -> entry -> {
                            KeyEscrow.Sealed sealed = servers.seal(entry.id(), entry.key());
                            return new KeyBackup.Escrowed(sealed.json(), sealed.until(), sealed.warnings());
                        }),
                Objects.requireNonNullElse(keep, 1),
                keyFile == null ? null : new KeyFile(keyFile));
    }
}
