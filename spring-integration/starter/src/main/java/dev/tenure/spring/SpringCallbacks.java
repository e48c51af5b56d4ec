package dev.tenure.spring;

import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.internal.operations.host.PurgedEntities;
import jakarta.persistence.EntityManagerFactory;
import java.util.Optional;
import java.util.function.Consumer;
import org.springframework.context.ApplicationContext;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Gives the ledger its actor, and publishes purges as events. */
record SpringCallbacks(ApplicationContext context, UnitName unit) implements HostCallbacks {

    @Override
    public Optional<String> actor() {
        try {
            return Optional.ofNullable(
                            context.getBeanProvider(LedgerActor.class).getIfAvailable())
                    .flatMap(LedgerActor::current);
        } catch (RuntimeException e) {
            // The entry matters more than its actor, and the message may name the user.
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "A ledger entry has no actor, because the LedgerActor failed with "
                                    + e.getClass().getName()
                                    + ". Keep one such bean, and have it return an empty Optional where nobody is signed in.");
            return Optional.empty();
        }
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
}
