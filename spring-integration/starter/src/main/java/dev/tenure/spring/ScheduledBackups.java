package dev.tenure.spring;

import java.util.stream.Stream;
import org.springframework.context.SmartLifecycle;

/** Starts and stops the backups of the units that have any. */
record ScheduledBackups(MonitoredUnits units) implements SmartLifecycle {
    @Override
    public void start() {
        try {
            units.all().forEach(unit -> unit.backups().ifPresent(plan -> plan.start(unit)));
        } catch (RuntimeException e) {
            stop();
            throw e;
        }
    }

    @Override
    public void stop() {
        timetables().forEach(CronJob::stop);
    }

    @Override
    public boolean isRunning() {
        return timetables().anyMatch(CronJob::isRunning);
    }

    private Stream<CronJob> timetables() {
        return units.all().stream().flatMap(unit -> unit.backups().stream()).map(BackupPlan::times);
    }
}
