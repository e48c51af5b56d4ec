package dev.tenure;

import java.nio.file.Path;
import java.util.List;

/** Backups of the running application's database and keys. Call these outside a transaction. No file is replaced, or left in part. */
public interface Backups {
    /** Settles outside writes, and dumps the database without the live rows of policed tables. PostgreSQL needs {@code pg_dump}. */
    Report take(Path file);

    /** Takes a backup of H2, restores it into a database in memory, and compares that with the moment of the backup. */
    Report takeAndProve(Path file);

    /** The same for either database, in an empty one of that kind, which is emptied again. The URL has any user and password. */
    Report takeAndProve(Path file, String emptyDatabaseUrl);

    /** Tells whether a dump holds live rows, lacks others, or needs keys that the key store does not know. It restores nothing. */
    Report check(Path file);

    /** Writes a key backup into a directory, reads it back, gives its key to the holder, and forgets the keys of older ones. */
    Report takeKeys(Path directory, BackupKeyHolder holder);

    /** The same with a file as the holder. One in that directory or in the key store's is refused. */
    Report takeKeys(Path directory, Path keyFile);

    /**
     * What was found of one backup.
     *
     * @param file where it is
     * @param proved whether it was restored, and equalled the database at its moment
     * @param problems why it cannot be relied on
     * @param notes anything else that the operator should know
     */
    record Report(Path file, boolean proved, List<String> problems, List<String> notes) {
        /** Whether the checks of this call found no problem. */
        public boolean isSound() {
            return problems.isEmpty();
        }
    }
}
