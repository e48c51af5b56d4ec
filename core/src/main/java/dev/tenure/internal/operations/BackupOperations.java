package dev.tenure.internal.operations;

import dev.tenure.internal.backup.check.DumpCheck;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.dump.ReplicaBackup;
import dev.tenure.internal.backup.keys.KeyBackupRun;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.backup.standalone.BackupRun;
import dev.tenure.internal.backup.standalone.BackupWording;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.engine.CommandAccess;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.files.SealedDumps;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.backup.KeyBackup;
import dev.tenure.internal.operations.host.KeyBackupRequest;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * Backups of the data, and restores. Where one takes {@code direct}, that is the database's own address if the usual one is a pooler's.
 * Where one takes {@code keyDirectory}, it ends with a key backup into that directory unless it is null.
 */
public final class BackupOperations {
    private final CommandAccess access;

    BackupOperations(CommandAccess access) {
        this.access = access;
    }

    /**
     * Writes a dump.
     *
     * @param proofUrl an empty database to restore the dump into and compare; null for no proof
     */
    public WordedReport dump(
            @Nullable String direct,
            Path file,
            boolean revocable,
            @Nullable String proofUrl,
            KeyBackupRequest keys,
            @Nullable Path keyDirectory) {
        return run(direct, keys, keyDirectory, run -> run.dump(file, revocable, proofUrl));
    }

    /**
     * Makes or updates the replica.
     *
     * @param source how the replica's server reaches the database, if not as we do
     */
    public WordedReport updateReplica(
            @Nullable String direct,
            String replica,
            @Nullable String source,
            KeyBackupRequest keys,
            @Nullable Path keyDirectory) {
        return run(direct, keys, keyDirectory, run -> run.replica(replica, source));
    }

    private WordedReport run(
            @Nullable String direct,
            KeyBackupRequest keys,
            @Nullable Path keyDirectory,
            Function<BackupRun, WordedReport> work) {
        String url = access.directUrl(direct);
        return access.withHost(url, host -> {
            RetentionEngine engine = EngineAccess.engineOf(host);
            KeyBackup keyBackup = new KeyBackupRun(
                            engine.installation().keys(), access.input().environment())
                    .prepare(keys);
            return work.apply(new BackupRun(engine.maintenance(), host.transactions(), url, keyBackup, keyDirectory));
        });
    }

    /** The steps for a dump job of one's own, as one text that is to be printed exactly. */
    public WordedReport plan(@Nullable String direct) {
        String url = access.directUrl(direct);
        return access.withHost(url, host -> {
            Backup backup = Backup.of(EngineAccess.engineOf(host).maintenance(), host.transactions(), url);
            String steps = backup.plan();
            return WordedReport.done(new TreeMap<>(Map.of("plan", steps, "flags", backup.flags())), steps);
        });
    }

    /** The statements that create the replica's publication or make it current; none if it is. */
    public List<String> publication() {
        return access.withHost(
                host -> new ReplicaBackup(EngineAccess.engineOf(host).maintenance(), host.transactions(), access.url())
                        .publication());
    }

    /** Tells whether a dump holds live rows, and whether its keys are known. It needs no database. */
    public WordedReport check(Path dump) {
        return access.withKeys(store -> {
            Function<Path, WordedReport> check = plain -> BackupWording.of(dump, new DumpCheck(plain, store).run());
            return SealedDumps.isSealed(dump) ? new SealedDumps(store).open(dump, check) : check.apply(dump);
        });
    }

    /**
     * Restores a backup into an empty database.
     *
     * @param from null to rebuild the live tables from shadows that are there already
     * @param asOf gives a date by which to leave out what is due; null for none
     */
    public WordedReport restore(
            @Nullable String direct,
            @Nullable Path from,
            @Nullable Function<ZoneId, Instant> asOf,
            boolean takeOver,
            boolean acceptLosses) {
        Function<Path, WordedReport> restore =
                plain -> restore(direct, new Restore.Request(plain, asOf, takeOver, acceptLosses));
        return from == null
                ? restore(direct, new Restore.Request(null, asOf, takeOver, acceptLosses))
                : SealedDumps.isSealed(from)
                        ? access.withKeys(store -> new SealedDumps(store).open(from, restore))
                        : restore.apply(from);
    }

    private WordedReport restore(@Nullable String direct, Restore.Request request) {
        Settings settings = access.settings();
        String url = request.from() == null ? access.url() : access.directUrl(direct);
        try (KeptConnection connection =
                request.from() == null ? KeptConnection.toExisting(url) : new KeptConnection(url)) {
            return BackupWording.of(new Restore(new OwnTransactions(connection), url, settings).run(request));
        }
    }
}
