package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.policy.model.PurgedRows;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;

/** Runs pieces of work, each atomically and with the newest catalog. */
public interface Workspaces {

    <T> T run(Function<Workspace, T> work);

    default void execute(Consumer<Workspace> work) {
        run(space -> {
            work.accept(space);
            return true;
        });
    }

    /** Runs an action once everything so far has committed, which is later if the work joined the application's transaction. */
    default void afterCommit(Consumer<Workspaces> action) {
        action.accept(this);
    }

    /** Says that Tenure itself changed live rows, so that caches of them must go. */
    default void liveRowsChanged() {}

    /** Says what a piece of work that has just ended purged from live rows. */
    default void purged(List<PurgedRows> rows) {}

    default Progress progress() {
        return Progress.NONE;
    }

    /** All work in the transaction of one workspace. */
    static Workspaces within(Workspace space) {
        return new Workspaces() {
            @Override
            public <T> T run(Function<Workspace, T> work) {
                return work.apply(space);
            }
        };
    }

    /** Whether the work joins a transaction of the application, which has yet to commit. */
    default boolean joinsTransaction() {
        AtomicBoolean committed = new AtomicBoolean();
        afterCommit(later -> committed.set(true));
        return !committed.get();
    }
}
