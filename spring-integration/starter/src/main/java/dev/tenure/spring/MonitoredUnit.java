package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.inspection.health.HealthReading;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.internal.lifecycle.sweep.OverdueRows;
import jakarta.persistence.EntityManagerFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.beans.factory.BeanFactory;

/** A persistence unit as the daily sweep and the actuator see it. They go by its factory, whatever {@link Tenure} beans there are. */
final class MonitoredUnit {

    /** How a daily sweep ended. */
    enum Outcome {
        COMPLETE,
        INCOMPLETE,
        FAILED
    }

    private final UnitName name;
    private final BeanFactory beans;
    private final HealthLimits limits;
    private final Optional<BackupPlan> backups;
    private final CachedReading<Optional<HealthReading>> health;
    private final CachedReading<Optional<Status>> status;
    private final Map<Outcome, Long> sweeps = new ConcurrentHashMap<>();
    private volatile Outcome lastSweep = Outcome.COMPLETE;

    MonitoredUnit(UnitName name, BeanFactory beans, HealthLimits limits, Optional<BackupPlan> backups) {
        this.backups = backups;
        this.name = name;
        this.beans = beans;
        this.limits = limits;
        OverdueRows overdue = new OverdueRows();
        this.health = new CachedReading<>(
                limits.cache(), () -> engine().map(engine -> HealthReading.of(engine, overdue, limits.overdueAfter())));
        this.status = new CachedReading<>(limits.cache(), () -> engine().map(Status::of));
    }

    String name() {
        return name.name();
    }

    /** Empty for a factory that is not Hibernate's. */
    Optional<Tenure> tenure() {
        return beans.getBean(name.factoryBean(), EntityManagerFactory.class)
                                .getProperties()
                                .get(Tenure.class.getName())
                        instanceof Tenure tenure
                ? Optional.of(tenure)
                : Optional.empty();
    }

    /** Empty while the unit has no policy. */
    Optional<HealthReading> health() {
        return health.get();
    }

    Optional<Status> status() {
        return status.get();
    }

    Optional<BackupPlan> backups() {
        return backups;
    }

    void swept(Outcome outcome) {
        lastSweep = outcome;
        sweeps.merge(outcome, 1L, Long::sum);
    }

    long sweeps(Outcome outcome) {
        return sweeps.getOrDefault(outcome, 0L);
    }

    /** What someone should see to, each with the fix. */
    List<String> warnings(HealthReading now) {
        List<String> warnings = new ArrayList<>(now.warnings(limits.keyBackupAge()));
        if (lastSweep != Outcome.COMPLETE) {
            warnings.add("The last daily sweep of this node did not purge everything. Its log says why.");
        }
        backups.ifPresent(plan -> warnings.addAll(plan.warnings(now)));
        return warnings;
    }

    /** A factory with no policy is not asked for a connection that it may not have. */
    Optional<RetentionEngine> engine() {
        attachIfReady().ifPresent(reason -> {
            throw new TenureException(reason);
        });
        return tenure().filter(tenure -> !tenure.policies().isEmpty())
                .flatMap(tenure -> ((EngineHostProvider) tenure).host().engine());
    }

    /** Why its policies are not in force yet; empty if it waits for nothing. */
    Optional<String> attachIfReady() {
        return tenure().flatMap(tenure -> ((EngineHostProvider) tenure).host().attachIfReady());
    }
}
