package dev.tenure.spring;

import dev.tenure.TenureSettings;
import dev.tenure.internal.hibernate.OpenSessions;
import jakarta.persistence.EntityManager;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.hibernate.autoconfigure.HibernatePropertiesCustomizer;
import org.springframework.core.env.Environment;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/** Copies Tenure's settings from Spring's environment into Hibernate's. */
record SpringSettings(Environment environment, BeanFactory beans) implements HibernatePropertiesCustomizer {

    @Override
    public void customize(Map<String, Object> hibernate) {
        Binder binder = Binder.get(environment);
        for (String name : List.of(
                TenureSettings.KEYS_LOCATION,
                TenureSettings.ZONE,
                TenureSettings.YEAR_END,
                TenureSettings.SCHEMA_LOCK,
                TenureSettings.MAX_ROW_BYTES)) {
            binder.bind(name, String.class).ifBound(value -> hibernate.put(name, value));
        }
        for (String name : List.of(TenureSettings.ACCEPT_CHANGES, TenureSettings.ACCEPT_PLAINTEXT_COPIES)) {
            binder.bind(name, Bindable.listOf(String.class)).ifBound(value -> hibernate.put(name, value));
        }
        Object clock = environment.getProperty(TenureSettings.CLOCK, Object.class);
        if (clock != null) {
            hibernate.put(
                    TenureSettings.CLOCK,
                    clock instanceof String name && beans.containsBean(name) ? beans.getBean(name) : clock);
        } else {
            beans.getBeanProvider(Clock.class).ifUnique(bean -> hibernate.putIfAbsent(TenureSettings.CLOCK, bean));
        }
        hibernate.put(OpenSessions.SETTING, (OpenSessions) SpringSettings::inTransaction);
    }

    private static List<EntityManager> inTransaction() {
        return !TransactionSynchronizationManager.isActualTransactionActive()
                ? List.of()
                : TransactionSynchronizationManager.getResourceMap().values().stream()
                        .filter(EntityManagerHolder.class::isInstance)
                        .map(holder -> ((EntityManagerHolder) holder).getEntityManager())
                        .toList();
    }
}
