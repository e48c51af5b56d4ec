package dev.tenure.spring;

import dev.tenure.TenureException;
import dev.tenure.internal.operations.report.HealthSummary;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;

/** The actuator's health check. It is down only if the key store or the database cannot be reached. Boot leaves {@code WARNING} out of the overall status. */
record TenureHealth(MonitoredUnits units) implements HealthIndicator {

    private static final Status WARNING = new Status("WARNING");

    @Override
    public Health health() {
        Health.Builder health = Health.up();
        boolean warns = false;
        boolean down = false;
        for (MonitoredUnit unit : units.all()) {
            try {
                HealthSummary reading = unit.health().orElse(null);
                if (reading != null) {
                    List<String> warnings = unit.warnings(reading);
                    warns |= !warnings.isEmpty();
                    health.withDetail(
                            unit.name(),
                            new TreeMap<>(Map.of(
                                    "overdueRows",
                                    reading.overdueRows(),
                                    "backfilled",
                                    reading.backfilled(),
                                    "lastKeyBackup",
                                    Objects.toString(reading.lastKeyBackup(), "never"),
                                    "physicalBackups",
                                    reading.physicalBackups(),
                                    "lastBackup",
                                    Objects.toString(reading.lastBackup(), "never"),
                                    "lastProvedBackup",
                                    Objects.toString(reading.lastProvedBackup(), "never"),
                                    "warnings",
                                    warnings)));
                }
            } catch (TenureException e) {
                down = true;
                health.withDetail(unit.name(), Map.of("error", String.valueOf(e.getMessage())));
            }
        }
        return health.status(down ? Status.DOWN : warns ? WARNING : Status.UP).build();
    }
}
