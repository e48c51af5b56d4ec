package dev.tenure.spring;

import java.time.Duration;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.core.env.Environment;

/** The {@code tenure.health} properties. */
record HealthLimits(Duration cache, Duration overdueAfter, Duration keyBackupAge) {

    static HealthLimits of(Environment environment) {
        Binder binder = Binder.get(environment);
        return new HealthLimits(
                binder.bind("tenure.health.cache", Duration.class).orElse(Duration.ofMinutes(1)),
                binder.bind("tenure.health.overdue-after", Duration.class).orElse(Duration.ofDays(2)),
                binder.bind("tenure.health.key-backup-age", Duration.class).orElse(Duration.ofDays(2)));
    }
}
