package dev.tenure.spring;

import dev.tenure.internal.engine.PurgedEntities;
import dev.tenure.internal.engine.Surroundings;
import jakarta.persistence.EntityManagerFactory;
import java.util.Optional;
import java.util.function.Consumer;
import org.springframework.context.ApplicationContext;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.security.authentication.AuthenticationTrustResolverImpl;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.context.SecurityContextHolder;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;
import org.springframework.util.ClassUtils;

/** Gives the ledger the signed-in user, and publishes purges as events. */
record SpringSurroundings(ApplicationContext context, UnitName unit) implements Surroundings {

    private static final boolean SECURITY = ClassUtils.isPresent(
            "org.springframework.security.core.context.SecurityContextHolder",
            SpringSurroundings.class.getClassLoader());

    @Override
    public Optional<String> actor() {
        return SECURITY ? SignedIn.user() : Optional.empty();
    }

    @Override
    public Optional<Consumer<PurgedEntities>> purgeListener() {
        return Optional.of(purged -> publish(new PurgeEvent(
                unit.name(), purged.type(), purged.ids(), purged.attributes(), purged.whole(), purged.cause())));
    }

    /** A transaction that has just committed is still bound to the thread. A listener would join it, and its writes would be lost. */
    private void publish(PurgeEvent event) {
        if (!TransactionSynchronizationManager.isActualTransactionActive()) {
            context.publishEvent(event);
            return;
        }
        JpaTransactionManager manager =
                new JpaTransactionManager(context.getBean(unit.factoryBean(), EntityManagerFactory.class));
        manager.setTransactionSynchronization(JpaTransactionManager.SYNCHRONIZATION_ON_ACTUAL_TRANSACTION);
        TransactionTemplate outside = new TransactionTemplate(manager);
        outside.setPropagationBehavior(TransactionDefinition.PROPAGATION_NOT_SUPPORTED);
        outside.executeWithoutResult(status -> context.publishEvent(event));
    }

    @Override
    public String toString() {
        return unit.name();
    }

    /** Loaded only where Spring Security is. */
    private static final class SignedIn {
        static Optional<String> user() {
            return Optional.ofNullable(SecurityContextHolder.getContext().getAuthentication())
                    .filter(new AuthenticationTrustResolverImpl()::isAuthenticated)
                    .map(Authentication::getName);
        }
    }
}
