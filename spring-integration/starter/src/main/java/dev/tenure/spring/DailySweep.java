package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.internal.operations.report.Phrases;
import jakarta.annotation.Nullable;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.temporal.ChronoUnit;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.support.CronExpression;

/**
 * Runs the scheduled sweep of each unit.  Nodes need no
 * lock between them: a sweep locks the rows that it purges, and passes over those that another has taken.
 */
final class DailySweep implements SmartLifecycle {

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    private static final int DAYS_TRIED = 400;

    private final MonitoredUnits units;
    private final @Nullable CronJob times;

    DailySweep(MonitoredUnits units, Environment environment, StartedBy startedBy) {
        Binder binder = Binder.get(environment);
        String cron = cron(environment);
        CronJob given = cron.equals("-")
                ? null
                : new CronJob("tenure.sweep.cron", cron, environment, "set tenure.sweep.enabled=false");
        boolean enabled = binder.bind("tenure.sweep.enabled", Boolean.class).orElse(true)
                && (startedBy == StartedBy.APPLICATION
                        || binder.bind("tenure.sweep.in-tests", Boolean.class).orElse(false));
        this.units = units;
        this.times = enabled ? given : null;
    }

    private static String cron(Environment environment) {
        return Binder.get(environment)
                .bind("tenure.sweep.cron", String.class)
                .orElse("0 0 3 * * *")
                .strip();
    }

    /** For a schedule that is less frequent than weekly, a gap that none of its sweeps exceeds: its longest pause and a day. */
    static Optional<String> gapOfSchedule(Environment environment) {
        if (!CronExpression.isValidExpression(cron(environment))) {
            return Optional.empty();
        }
        CronExpression schedule = CronExpression.parse(cron(environment));
        long days = 0;
        LocalDateTime last = schedule.next(LocalDate.of(2024, 1, 1).atStartOfDay());
        for (int i = 0; i < DAYS_TRIED && last != null; i++) {
            LocalDateTime next = schedule.next(last.toLocalDate().atTime(LocalTime.MAX));
            days = next == null
                    ? days
                    : Math.max(days, ChronoUnit.DAYS.between(last.toLocalDate(), next.toLocalDate()));
            last = next;
        }
        return days > 7 ? Optional.of("P" + (days + 1) + "D") : Optional.empty();
    }

    @Override
    public void start() {
        if (times != null) {
            times.start("tenure-sweep-", due -> units.all().forEach(DailySweep::sweep));
        }
    }

    static void sweep(MonitoredUnit unit) {
        try {
            unit.tenure().map(Tenure::scheduledSweep).ifPresent(report -> {
                unit.swept(report.isComplete() ? MonitoredUnit.Outcome.COMPLETE : MonitoredUnit.Outcome.INCOMPLETE);
                LOG.log(
                        report.isComplete() ? System.Logger.Level.INFO : System.Logger.Level.ERROR,
                        "The daily sweep of unit " + unit.name() + " purged "
                                + Phrases.purgedRows(report)
                                + " rows, " + report.snapshotsRemoved() + " snapshots and " + report.keysDestroyed()
                                + " keys."
                                + Stream.concat(report.failures().stream(), report.notes().stream())
                                        .map(line -> "\n  " + line)
                                        .collect(Collectors.joining()));
            });
        } catch (RuntimeException e) {
            unit.swept(MonitoredUnit.Outcome.FAILED);
            LOG.log(
                    System.Logger.Level.ERROR,
                    "The daily sweep of unit " + unit.name() + " failed. The next one tries again.",
                    e);
        }
    }

    @Override
    public void stop() {
        if (times != null) {
            times.stop();
        }
    }

    @Override
    public boolean isRunning() {
        return times != null && times.isRunning();
    }
}
