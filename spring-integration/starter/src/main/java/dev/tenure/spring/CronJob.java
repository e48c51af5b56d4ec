package dev.tenure.spring;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.SettingValues;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;
import org.springframework.scheduling.Trigger;
import org.springframework.scheduling.concurrent.ThreadPoolTaskScheduler;
import org.springframework.scheduling.support.CronExpression;
import org.springframework.scheduling.support.CronTrigger;

/** Runs a job at the times of a cron expression, on a thread of its own. It is no bean, so it neither needs nor replaces the application's scheduler. */
final class CronJob {
    private static final int SECONDS_TO_FINISH = 10;

    private final CronExpression times;
    private final CronTrigger trigger;
    private final ZoneId calendar;
    private volatile @Nullable ThreadPoolTaskScheduler scheduler;

    /** The last argument says how else to put a wrong setting right. */
    CronJob(String setting, String cron, Environment environment, String otherwise) {
        calendar = SettingValues.zone(
                Binder.get(environment).bind(TenureSettings.ZONE, String.class).orElse(""));
        if (!CronExpression.isValidExpression(cron)
                || CronExpression.parse(cron).next(ZonedDateTime.now(calendar)) == null) {
            throw new TenureException("Setting " + setting + ": \"" + cron
                    + "\" names no time. Give six fields, the seconds first, as in 0 0 3 * * *, or " + otherwise + ".");
        }
        times = CronExpression.parse(cron);
        trigger = new CronTrigger(cron, calendar);
    }

    Optional<Instant> firstAfter(Instant instant) {
        return Optional.ofNullable(times.next(instant.atZone(calendar))).map(ZonedDateTime::toInstant);
    }

    /** The job is told the time that it was scheduled for, which is the same on every node. */
    @SuppressWarnings("FutureReturnValueIgnored") // Each job logs its own failure.
    void start(String thread, Consumer<Instant> job) {
        ThreadPoolTaskScheduler started = new ThreadPoolTaskScheduler();
        started.setThreadNamePrefix(thread);
        started.setDaemon(true);
        // An interrupt would close an embedded database's file. A job that is cut off is picked up by the next.
        started.setWaitForTasksToCompleteOnShutdown(true);
        started.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
        started.setAwaitTerminationSeconds(SECONDS_TO_FINISH);
        started.initialize();
        AtomicReference<Instant> due = new AtomicReference<>(Instant.EPOCH);
        Trigger noting = context -> {
            Instant next = trigger.nextExecution(context);
            Optional.ofNullable(next).ifPresent(due::set);
            return next;
        };
        started.schedule(() -> job.accept(Objects.requireNonNull(due.get())), noting);
        scheduler = started;
    }

    void stop() {
        ThreadPoolTaskScheduler started = scheduler;
        scheduler = null;
        if (started != null) {
            started.shutdown();
        }
    }

    boolean isRunning() {
        return scheduler != null;
    }
}
