package dev.tenure.spring;

import dev.tenure.Tenure;
import dev.tenure.TenureException;
import dev.tenure.internal.operations.Operations;
import jakarta.persistence.EntityManagerFactory;
import org.springframework.beans.factory.config.ConfigurableListableBeanFactory;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;

/**
 * Attaches a factory that started before its schema as a transaction is about to begin. At the first write, that transaction
 * would hold one connection and wait for another.
 */
final class LateAttachment implements TransactionExecutionListener {
    private final ConfigurableListableBeanFactory beans;
    private volatile boolean done;

    LateAttachment(ConfigurableListableBeanFactory beans) {
        this.beans = beans;
    }

    @Override
    public void beforeBegin(TransactionExecution transaction) {
        if (done || transaction.isReadOnly()) {
            return;
        }
        boolean all = true;
        for (UnitName unit : UnitName.allIn(beans)) {
            // A factory that is still being made must not be asked for.
            all &= beans.containsSingleton(unit.factoryBean())
                    && !beans.isCurrentlyInCreation(unit.factoryBean())
                    && attaches(unit);
        }
        done = all;
    }

    private boolean attaches(UnitName unit) {
        try {
            return !(beans.getBean(unit.factoryBean(), EntityManagerFactory.class)
                                    .getProperties()
                                    .get(Tenure.class.getName())
                            instanceof Tenure tenure)
                    || Operations.of(tenure).attachIfReady().isEmpty();
        } catch (TenureException e) {
            // A write that a policy may concern fails with the same cause. Others go ahead.
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.ERROR,
                            "Tenure cannot attach to unit " + unit.name() + ". " + e.getMessage());
            return false;
        }
    }
}
