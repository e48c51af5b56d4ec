package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.ApplicationOperations;
import dev.tenure.internal.operations.HealthMonitor;
import dev.tenure.internal.operations.Operations;
import dev.tenure.internal.operations.report.HealthSummary;
import dev.tenure.internal.operations.report.WordedReport;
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

    private final Optional<BackupPlan> backups;
    private final CachedReading<Optional<HealthSummary>> health;
    private final CachedReading<Optional<WordedReport>> status;
    private final Map<Outcome, Long> sweeps = new ConcurrentHashMap<>();
    private volatile Outcome lastSweep = Outcome.COMPLETE;

    MonitoredUnit(UnitName name, BeanFactory beans, HealthLimits limits, Optional<BackupPlan> backups) {
        this.backups = backups;
        this.name = name;
        this.beans = beans;

        HealthMonitor monitor = new HealthMonitor(limits.overdueAfter(), limits.keyBackupAge());
        this.health = new CachedReading<>(limits.cache(), () -> operations().map(monitor::read));
        this.status = new CachedReading<>(
                limits.cache(),
                () -> operations().map(operations -> operations.health().status()));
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
    Optional<HealthSummary> health() {
        return health.get();
    }

    Optional<WordedReport> status() {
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
    List<String> warnings(HealthSummary now) {
        List<String> warnings = new ArrayList<>(now.warnings());
        if (lastSweep != Outcome.COMPLETE) {
            warnings.add("The last daily sweep of this node did not purge everything. Its log says why.");
        }
        backups.ifPresent(plan -> warnings.addAll(plan.warnings(now)));
        return warnings;
    }

    /** Empty while the unit has no policy. Such a factory is not asked for a connection that it may not have. */
    Optional<ApplicationOperations> operations() {
        tenure().flatMap(tenure -> Operations.of(tenure).attachIfReady()).ifPresent(reason -> {
            throw new TenureException(reason);
        });
        return tenure().filter(tenure -> !tenure.policies().isEmpty())
                .map(Operations::of)
                .filter(ApplicationOperations::isSetUp);
    }
}
