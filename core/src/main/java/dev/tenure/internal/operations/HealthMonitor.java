package dev.tenure.internal.operations;

import dev.tenure.internal.inspection.health.HealthReading;
import dev.tenure.internal.lifecycle.sweep.OverdueRows;
import dev.tenure.internal.operations.report.HealthSummary;
import java.time.Duration;

/** Takes the repeated readings of one installation's health check. It is kept between them, since counting overdue rows builds on the last count. */
public final class HealthMonitor {
    private final OverdueRows overdue = new OverdueRows();
    private final Duration overdueAfter;
    private final Duration maxKeyBackupAge;

    public HealthMonitor(Duration overdueAfter, Duration maxKeyBackupAge) {
        this.overdueAfter = overdueAfter;
        this.maxKeyBackupAge = maxKeyBackupAge;
    }

    public HealthSummary read(Operations operations) {
        HealthReading now = operations.access.withEngine(engine -> HealthReading.of(engine, overdue, overdueAfter));
        return new HealthSummary(
                now.at(),
                now.overdueRows(),
                now.backfilled(),
                !now.sweepsWait().isEmpty(),
                now.keys().keysNotFinal(),
                now.physicalBackups().sentence(now.at()),
                now.keys().lastKeyBackup(),
                now.lastBackup(),
                now.lastProvedBackup(),
                now.warnings(maxKeyBackupAge));
    }
}
