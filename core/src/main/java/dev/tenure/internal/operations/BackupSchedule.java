package dev.tenure.internal.operations;

import dev.tenure.BackupKeyHolder;
import dev.tenure.Backups;
import dev.tenure.Tenure;
import dev.tenure.internal.backup.application.ApplicationBackups;
import dev.tenure.internal.backup.application.ScheduledBackup;
import dev.tenure.internal.keys.backup.BackupKeyFileHolder;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;

/** What an application's scheduled backup does each time: a data backup and then a key backup into one directory, from which the oldest go. */
public final class BackupSchedule {
    private final ScheduledBackup backup;

    /**
     * Describes the backup, and takes none yet.
     *
     * @param prove "true" to prove it in memory, the JDBC URL of an empty database, or "false" or empty for no proof
     */
    public BackupSchedule(Path directory, int keep, String prove, @Nullable BackupKeyHolder holder) {
        backup = new ScheduledBackup(
                directory,
                keep,
                prove.equalsIgnoreCase("true")
                        ? ScheduledBackup.IN_MEMORY
                        : prove.equalsIgnoreCase("false") ? "" : prove,
                holder);
    }

    /** The holder that keeps the newest backup key in a file. */
    public static BackupKeyHolder keyFile(Path file) {
        return new BackupKeyFileHolder(file);
    }

    /** Refuses places that will not do, and returns the time by Tenure's clock. */
    public Instant check(ApplicationOperations operations) {
        return operations.access.withEngine(engine -> {
            backup.check(engine.installation().keys());
            return engine.installation().settings().clock().instant();
        });
    }

    /** Returns what each backup found; nothing if it is another node's turn. */
    public List<Backups.Report> run(Tenure tenure, Instant due) {
        return backup.run((ApplicationBackups) tenure.backups(), due);
    }
}
