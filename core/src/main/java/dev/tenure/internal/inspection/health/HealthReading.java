package dev.tenure.internal.inspection.health;

import dev.tenure.internal.backup.check.BackupProof;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.SweepApproval;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.RecordedSettings;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.lifecycle.sweep.OverdueRows;
import dev.tenure.internal.operations.report.HealthLine;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.schema.adoption.Backfill;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The part of the {@link Status} that is cheap enough for a health check: no table of the application is read whole.
 *
 * @param overdueRows at least how many rows a sweep should have purged by now
 * @param sweepsWait why scheduled sweeps wait; empty if they do not
 * @param lastBackup when Tenure last wrote a dump; null if it never did
 * @param lastProvedBackup when a backup was last restored and compared; null if none ever was
 * @param checks all but those of the key backup, which depend on how old one may be
 */
public record HealthReading(
        Instant at,
        long overdueRows,
        boolean backfilled,
        String sweepsWait,
        boolean owner,
        KeySafety keys,
        BackupWindow physicalBackups,
        @Nullable Instant lastBackup,
        @Nullable Instant lastProvedBackup,
        List<HealthLine> checks) {

    /** A row is overdue once it has been due for longer than the grace. */
    public static HealthReading of(RetentionEngine engine, OverdueRows overdue, Duration grace) {
        return engine.spaces()
                .run(space -> of(
                        engine.installation(),
                        space,
                        Backfill.isPending(space)
                                ? 0
                                : overdue.count(space, space.now().minus(grace))));
    }

    public static HealthReading of(Installation installation, Workspace space, long overdueRows) {
        String sweepsWait = new SweepApproval(installation, Workspaces.within(space)).reasonToWait();
        BackupWindow window = new RecordedSettings(installation).backupWindow();
        boolean backfilled = !Backfill.isPending(space);

        boolean owner = space.keys().ownership().isOwner(space.instance());

        List<HealthLine> checks = new ArrayList<>();
        if (overdueRows > 0) {
            checks.add(new HealthLine(
                    "Purge dates",
                    HealthLine.Level.WARNING,
                    "Purges are overdue. Run a sweep, and look at its failures."));
        }
        checks.add(HealthLine.of(
                "Sweeps",
                sweepsWait.isEmpty(),
                HealthLine.Level.WARNING,
                "Nothing holds scheduled sweeps back.",
                SweepApproval.waiting(sweepsWait)));
        checks.add(
                HealthLine.of(
                        "Shadows",
                        backfilled,
                        HealthLine.Level.FAULT,
                        "Version " + space.catalog().version() + " of the policies has been applied to all rows.",
                        "A policy change has yet to reach all rows, and backups and sweeps refuse until then. If no node is applying it, run `tenure verify --repair`."));
        long waiting = keysToDestroy(space);
        checks.add(HealthLine.of(
                "Keys",
                waiting == 0,
                HealthLine.Level.WARNING,
                "No key is waiting to be destroyed.",
                "Waiting to be destroyed: " + waiting + (waiting == 1 ? " key" : " keys")
                        + ". A sweep does that, unless a hold pins them."));
        checks.addAll(HealthLine.each(
                "Key store", KeyPairing.warnings(space), HealthLine.Level.WARNING, "This database owns its keys."));
        checks.addAll(HealthLine.each(
                "Database",
                Survey.of(space).warnings(),
                HealthLine.Level.WARNING,
                "The tables fit the policies, and no copy of purgeable values was found that has not been accepted."));
        Instant taken = Backup.last(space).orElse(null);
        Instant proved = BackupProof.last(space).orElse(null);
        checks.add(new HealthLine(
                "Backups",
                HealthLine.Level.NOTE,
                proved == null
                        ? "No backup has been proved by a restore. Run `tenure backup --out FILE --prove JDBC_URL` with an empty database."
                        : "A backup was last proved by a restore on " + proved.truncatedTo(ChronoUnit.SECONDS) + "."));
        if (taken != null) {
            checks.add(new HealthLine(
                    "Data backup",
                    HealthLine.Level.NOTE,
                    "A data backup was last taken on " + taken.truncatedTo(ChronoUnit.SECONDS) + "."));
        }
        checks.add(new HealthLine("Physical backups", HealthLine.Level.NOTE, window.sentence(space.now())));
        if (!window.disagreement().isEmpty()) {
            checks.add(new HealthLine("Physical backups", HealthLine.Level.WARNING, window.disagreement()));
        }
        return new HealthReading(
                space.now(),
                overdueRows,
                backfilled,
                sweepsWait,
                owner,
                space.keys().safety(),
                window,
                taken,
                proved,
                checks);
    }

    /** Empty if there is no key backup. */
    public Optional<Duration> keyBackupAge() {
        return Optional.ofNullable(keys.lastKeyBackup()).map(last -> Duration.between(last, at));
    }

    /** What someone should see to. Nearly every write makes a key, so keys outside the newest key backup are normal until that is old. */
    public List<String> warnings(Duration maxKeyBackupAge) {
        return Stream.concat(
                        checks.stream().filter(HealthLine::warns).map(HealthLine::words),
                        keyWarnings(maxKeyBackupAge).stream())
                .toList();
    }

    List<String> keyWarnings(Duration maxKeyBackupAge) {
        boolean recent = keyBackupAge()
                .filter(age -> age.compareTo(maxKeyBackupAge) <= 0)
                .isPresent();
        return keys.warnings().stream()
                .skip(recent && keys.keysOutsideBackup() ? 1 : 0)
                .toList();
    }

    /** Backups can read a purged value for as long as its key waits. */
    static long keysToDestroy(Workspace space) {
        return space.sql()
                .number("select count(distinct key_id) from "
                        + space.tenureTables().table(TenureTable.DOOMED_KEY) + " where key_id > 0");
    }
}
