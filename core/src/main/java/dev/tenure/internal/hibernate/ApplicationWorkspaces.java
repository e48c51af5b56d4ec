package dev.tenure.internal.hibernate;

import dev.tenure.internal.hibernate.session.AfterCommitActions;
import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.hibernate.engine.spi.SessionImplementor;

/**
 * The workspaces of a call from the application, which hears of each purge once that has committed.
 *
 * @param joined the session whose transaction the call runs in, if any
 */
record ApplicationWorkspaces(
        Workspaces inner, PurgeNotices notices, @Nullable SessionImplementor joined) implements Workspaces {
    @Override
    public <T> T run(Function<Workspace, T> work) {
        return inner.run(work);
    }

    @Override
    public void afterCommit(Consumer<Workspaces> action) {
        if (joined != null) {
            AfterCommitActions.in(joined).rehearsed().add(action);
        }
        inner.afterCommit(action);
    }

    @Override
    public void liveRowsChanged() {
        inner.liveRowsChanged();
    }

    @Override
    public Progress progress() {
        return inner.progress();
    }

    @Override
    public void purged(List<PurgedRows> purged) {
        Runnable telling = notices.of(purged);
        if (joined != null) {
            AfterCommitActions.in(joined).notices().add(telling);
        } else {
            telling.run();
        }
    }
}
