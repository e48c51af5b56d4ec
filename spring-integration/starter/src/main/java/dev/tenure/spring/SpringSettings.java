package dev.tenure.spring;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.operations.host.OpenSessions;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer;
import org.springframework.core.env.Environment;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Copies Tenure's settings from Spring's environment into Hibernate's. */
record SpringSettings(Environment environment, BeanFactory beans) implements HibernatePropertiesCustomizer {

    static final String PREFIX = "tenure";

    @Override
    public void customize(Map<String, Object> hibernate) {
        hibernate.putAll(under(PREFIX));
        DailySweep.gapOfSchedule(environment)
                .ifPresent(gap -> hibernate.putIfAbsent(TenureSettings.SWEEP_MAX_GAP, gap));
        if (!hibernate.containsKey(TenureSettings.CLOCK)) {
            beans.getBeanProvider(Clock.class).ifUnique(bean -> hibernate.put(TenureSettings.CLOCK, bean));
        }
        hibernate.put(OpenSessions.SETTING, (OpenSessions) SpringSettings::bound);
    }

    /** The settings that are given with this in place of {@code tenure}, under their usual names. */
    Map<String, Object> under(String prefix) {
        Map<String, Object> found = new HashMap<>();
        Binder binder = Binder.get(environment);
        UnaryOperator<String> moved = name -> prefix + name.substring(PREFIX.length());
        for (String name : List.of(
                TenureSettings.KEYS_LOCATION,
                TenureSettings.ZONE,
                TenureSettings.YEAR_END,
                TenureSettings.SCHEMA_LOCK,
                TenureSettings.ALLOW_RECREATE,
                TenureSettings.BACKFILL,
                TenureSettings.MAX_ROW_BYTES,
                TenureSettings.PHYSICAL_BACKUPS_KEPT,
                TenureSettings.SWEEP_MAX_GAP,
                TenureSettings.SWEEP_MAX_ROWS,
                TenureSettings.BACKUP_URL)) {
            binder.bind(moved.apply(name), String.class).ifBound(value -> found.put(name, value));
        }
        for (String name : List.of(
                TenureSettings.ACCEPT_CHANGES, TenureSettings.ACCEPT_PLAINTEXT_COPIES, TenureSettings.EXPORT_WITHOUT)) {
            binder.bind(moved.apply(name), Bindable.listOf(String.class)).ifBound(value -> found.put(name, value));
        }
        Object clock = environment.getProperty(moved.apply(TenureSettings.CLOCK), Object.class);
        if (clock != null) {
            found.put(
                    TenureSettings.CLOCK,
                    clock instanceof String name && beans.containsBean(name) ? beans.getBean(name) : clock);
        }
        return found;
    }

    /** The setting of the master key. Text is not split here, since a passphrase may have commas. */
    Optional<List<String>> master(String prefix) {
        Binder binder = Binder.get(environment);
        String name = prefix + TenureSettings.KEYS_MASTER.substring(PREFIX.length());
        List<String> texts = binder.bind(name, String.class)
                .map(List::of)
                .orElseGet(
                        () -> binder.bind(name, Bindable.listOf(String.class)).orElse(List.of()));
        // The binder leaves a placeholder that it cannot resolve, and that text must not become the passphrase.
        if (texts.stream().anyMatch(text -> text.matches("(?s).*\\$\\{[\\w.-]+}.*"))) {
            throw new TenureException(
                    "Setting " + name
                            + " has a placeholder with no value, so the key store cannot be opened. Define the property or variable that it names.");
        }
        return Optional.of(texts).filter(given -> !given.isEmpty());
    }

    private static List<EntityManager> bound() {
        return TransactionSynchronizationManager.getResourceMap().values().stream()
                .filter(EntityManagerHolder.class::isInstance)
                .map(holder -> ((EntityManagerHolder) holder).getEntityManager())
                .toList();
    }
}
