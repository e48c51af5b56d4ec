package dev.tenure.internal.hibernate;

import dev.tenure.internal.shadow.Workspaces;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/** What Tenure will do once a session's transaction has committed. A rehearsal does the same to a copy. */
@SuppressWarnings("serial") // Hibernate takes only serializable properties. The list is empty outside a transaction.
record Awaiting(List<Consumer<Workspaces>> actions) implements Serializable, TransactionObserver {

    private static final String PROPERTY = Awaiting.class.getName();

    static Awaiting in(SessionImplementor session) {
        if (session.getProperties().get(PROPERTY) instanceof Awaiting known) {
            return known;
        }
        Awaiting awaiting = new Awaiting(new ArrayList<>());
        session.setProperty(PROPERTY, awaiting);
        session.getTransactionCoordinator().addObserver(awaiting);
        return awaiting;
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {}

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
        actions.clear();
    }
}
