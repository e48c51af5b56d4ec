package dev.tenure.spring;

import dev.tenure.TenureException;
import dev.tenure.internal.operations.report.HealthSummary;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import org.springframework.context.event.EventListener;
import org.springframework.core.Ordered;

/** Registers Tenure's metrics with Micrometer. Gauges share the health check's cached reading, and are NaN where there is none. */
final class TenureMeters implements MeterBinder {

    private final MonitoredUnits units;
    private final List<MeterRegistry> registries = new CopyOnWriteArrayList<>();

    TenureMeters(MonitoredUnits units) {
        this.units = units;
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        registries.add(registry);
        for (MonitoredUnit unit : units.all()) {
            Map<String, ToDoubleFunction<HealthSummary>> gauges = Map.of(
                    "tenure.rows.overdue", health -> (double) health.overdueRows(),
                    "tenure.backfill.pending", health -> health.backfilled() ? 0 : 1,
                    "tenure.sweeps.waiting", health -> health.sweepsWait() ? 1 : 0,
                    "tenure.keys.not.final", health -> (double) health.keysNotFinal(),
                    "tenure.warnings", health -> unit.warnings(health).size());
            gauges.forEach((name, value) -> Gauge.builder(name, unit, read(value, Double.NaN))
                    .tag("unit", unit.name())
                    .register(registry));
            Gauge.builder("tenure.reachable", unit, read(health -> 1, 0))
                    .tag("unit", unit.name())
                    .register(registry);
            Map<String, Function<HealthSummary, Optional<Instant>>> moments = Map.of(
                    "tenure.keys.backup.age",
                    health -> Optional.ofNullable(health.lastKeyBackup()),
                    "tenure.backup.age",
                    health -> Optional.ofNullable(health.lastBackup()),
                    "tenure.backup.proved.age",
                    health -> Optional.ofNullable(health.lastProvedBackup()));
            moments.forEach((name, moment) -> TimeGauge.builder(
                            name,
                            unit,
                            TimeUnit.SECONDS,
                            read(
                                    health -> moment.apply(health)
                                            .map(last -> (double) Duration.between(last, health.at())
                                                    .toSeconds())
                                            .orElse(Double.NaN),
                                    Double.NaN))
                    .tag("unit", unit.name())
                    .register(registry));
            for (MonitoredUnit.Outcome outcome : MonitoredUnit.Outcome.values()) {
                FunctionCounter.builder("tenure.sweeps", unit, counted -> (double) counted.sweeps(outcome))
                        .tags("unit", unit.name(), "outcome", outcome.name().toLowerCase(Locale.ROOT))
                        .register(registry);
            }
        }
    }

    /** It comes first, so that another listener's failure does not cost the count. */
    @EventListener
    @org.springframework.core.annotation.Order(Ordered.HIGHEST_PRECEDENCE)
    void count(PurgeEvent event) {
        registries.forEach(registry -> registry.counter(
                        "tenure.entities.purged",
                        "unit",
                        event.unit(),
                        "entity",
                        event.entityType().getSimpleName(),
                        "cause",
                        event.cause())
                .increment(event.ids().size()));
    }

    private static ToDoubleFunction<MonitoredUnit> read(ToDoubleFunction<HealthSummary> value, double unreachable) {
        return unit -> {
            try {
                return unit.health().map(value::applyAsDouble).orElse(Double.NaN);
            } catch (TenureException e) {
                return unreachable;
            }
        };
    }
}
