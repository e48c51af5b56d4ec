package dev.tenure.spring;

import dev.tenure.Purged;
import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.model.Problems;
import jakarta.annotation.Nullable;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.SmartLifecycle;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;
import org.springframework.scheduling.support.CronExpression;
import org.springframework.scheduling.support.CronTrigger;

/**
 * Runs the scheduled sweep of each unit. Its scheduler is no bean, so it neither needs nor replaces the application's. Nodes need no
 * lock between them: a sweep locks the rows that it purges, and passes over those that another has taken.
 */
final class DailySweep implements SmartLifecycle {

    private static final System.Logger LOG = System.getLogger("dev.tenure");
    private static final int SECONDS_TO_FINISH = 10;
    private static final int DAYS_TRIED = 400;

    private final Units units;
    private final @Nullable CronTrigger trigger;
    private volatile @Nullable ThreadPoolTaskScheduler scheduler;

    DailySweep(Units units, Environment environment, Launch launch) {
        Binder binder = Binder.get(environment);
        String cron = cron(environment);
        CronTrigger given = cron.equals("-")
                ? null
                : trigger(cron, binder.bind(TenureSettings.ZONE, String.class).orElse(""));
        boolean enabled = binder.bind("tenure.sweep.enabled", Boolean.class).orElse(true)
                && (launch == Launch.APPLICATION
                        || binder.bind("tenure.sweep.in-tests", Boolean.class).orElse(false));
        this.units = units;
        this.trigger = enabled ? given : null;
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

    private static CronTrigger trigger(String cron, String zone) {
        Problems problems = new Problems();
        ZoneId calendar = ZoneId.of(
                Settings.of(Map.of(TenureSettings.ZONE, zone), problems).zone());
        problems.throwIfAny();
        if (!CronExpression.isValidExpression(cron)
                || CronExpression.parse(cron).next(ZonedDateTime.now(calendar)) == null) {
            throw new TenureException(
                    "Setting tenure.sweep.cron: \"" + cron
                            + "\" names no time. Give six fields, the seconds first, as in 0 0 3 * * *, or set tenure.sweep.enabled=false.");
        }
        return new CronTrigger(cron, calendar);
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Each sweep logs its own failure.
    public void start() {
        if (trigger != null) {
            ThreadPoolTaskScheduler started = new ThreadPoolTaskScheduler();
            started.setThreadNamePrefix("tenure-sweep-");
            started.setDaemon(true);
            // An interrupt would close an embedded database's file. A sweep that is cut off is picked up by the next.
            started.setWaitForTasksToCompleteOnShutdown(true);
            started.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
            started.setAwaitTerminationSeconds(SECONDS_TO_FINISH);
            started.initialize();
            started.schedule(() -> units.all().forEach(DailySweep::sweep), trigger);
            scheduler = started;
        }
    }

    static void sweep(Unit unit) {
        try {
            unit.tenure().map(Tenure::scheduledSweep).ifPresent(report -> {
                unit.swept(report.isComplete() ? Unit.Outcome.COMPLETE : Unit.Outcome.INCOMPLETE);
                LOG.log(
                        report.isComplete() ? System.Logger.Level.INFO : System.Logger.Level.ERROR,
                        "The daily sweep of unit " + unit.name() + " purged "
                                + report.purged().stream()
                                        .mapToLong(Purged::rows)
                                        .sum()
                                + " rows, " + report.snapshotsRemoved() + " snapshots and " + report.keysDestroyed()
                                + " keys."
                                + Stream.concat(report.failures().stream(), report.notes().stream())
                                        .map(line -> "\n  " + line)
                                        .collect(Collectors.joining()));
            });
        } catch (RuntimeException e) {
            unit.swept(Unit.Outcome.FAILED);
            LOG.log(
                    System.Logger.Level.ERROR,
                    "The daily sweep of unit " + unit.name() + " failed. The next one tries again.",
                    e);
        }
    }

    @Override
    public void stop() {
        ThreadPoolTaskScheduler started = scheduler;
        scheduler = null;
        if (started != null) {
            started.shutdown();
        }
    }

    @Override
    public boolean isRunning() {
        return scheduler != null;
    }
}
