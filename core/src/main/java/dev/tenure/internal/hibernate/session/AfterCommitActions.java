package dev.tenure.internal.hibernate.session;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.hibernate.engine.spi.SessionImplementor;
import org.hibernate.resource.transaction.spi.TransactionObserver;

/**
 * Holds back work until a session's transaction has committed, because a rollback could not undo it. Destroying keys is
 * such work.
 *
 * @param notices go first and need no connection, so that nothing can keep the application from hearing of a purge
 * @param work needs a connection; the next sweep catches up on what fails
 * @param rehearsed the same work, for a rehearsal to do to a copy
 */
@SuppressWarnings("serial")
public // Hibernate takes only serializable properties. The lists are empty outside a transaction.
record AfterCommitActions(List<Runnable> notices, List<Runnable> work, List<Consumer<Workspaces>> rehearsed)
        implements Serializable, TransactionObserver {
    private static final String PROPERTY = AfterCommitActions.class.getName();

    public static AfterCommitActions in(SessionImplementor session) {
        if (session.getProperties().get(PROPERTY) instanceof AfterCommitActions known) {
            return known;
        }
        AfterCommitActions actions = new AfterCommitActions(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        session.setProperty(PROPERTY, actions);
        session.getTransactionCoordinator().addObserver(actions);
        return actions;
    }

    @Override
    public void afterBegin() {}

    @Override
    public void beforeCompletion() {}

    @Override
    public void afterCompletion(boolean successful, boolean delayed) {
        // A listener may begin the session's next transaction.
        List<Runnable> due =
                successful ? Stream.concat(notices.stream(), work.stream()).toList() : List.of();
        notices.clear();
        work.clear();
        rehearsed.clear();
        for (Runnable action : due) {
            try {
                action.run();
            } catch (RuntimeException e) {
                System.getLogger("dev.tenure")
                        .log(
                                System.Logger.Level.ERROR,
                                "The transaction committed, but its keys may not have been destroyed. The next sweep does that.",
                                e);
                if (e instanceof DatabaseException failure && failure.endsAllWork()) {
                    // Each of the others would wait for the same timeout.
                    return;
                }
            }
        }
    }
}
