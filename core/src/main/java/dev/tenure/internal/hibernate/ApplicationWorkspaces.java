package dev.tenure.internal.hibernate;

import dev.tenure.internal.engine.PurgedEntities;
import dev.tenure.internal.model.PurgedRows;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.shadow.Progress;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.hibernate.engine.spi.SessionImplementor;

/**
 * The workspaces of a call from the application, which hears of each purge once that has committed.
 *
 * @param joined the session whose transaction the call runs in, if any
 */
record ApplicationWorkspaces(
        Workspaces inner,
        Attachment.Running running,
        @Nullable SessionImplementor joined) implements Workspaces {

    @Override
    public <T> T run(Function<Workspace, T> work) {
        return inner.run(work);
    }

    @Override
    public void afterCommit(Consumer<Workspaces> action) {
        if (joined != null) {
            Awaiting.in(joined).actions().add(action);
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
        running.installation()
                .settings()
                .surroundings()
                .purgeListener()
                .ifPresent(listener -> inner.afterCommit(later -> purged.forEach(
                        rows -> Sql.chunks(rows.keys()).forEach(keys -> tell(listener, later, rows, keys)))));
    }

    private void tell(Consumer<PurgedEntities> listener, Workspaces later, PurgedRows rows, List<RowKey> keys) {
        Mappings mappings = running.mappings();
        try {
            mappings.entities().stream()
                    .filter(entity ->
                            mappings.mainTable(entity).equals(rows.table().name()))
                    .findFirst()
                    .ifPresent(entity -> listener.accept(new PurgedEntities(
                            entity.getMappedClass(),
                            later.run(space -> new EntityIds(mappings, space).of(entity, rows.table(), keys)),
                            rows.attributes(),
                            rows.whole(),
                            rows.cause())));
        } catch (Exception | LinkageError | AssertionError e) {
            // Its message may quote an id.
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.ERROR,
                            "The purge of " + keys.size() + " rows of "
                                    + rows.table().name() + " stands, but telling the listeners failed with "
                                    + e.getClass().getName()
                                    + Arrays.stream(e.getStackTrace())
                                            .limit(5)
                                            .map(frame -> "\n\tat " + frame)
                                            .collect(Collectors.joining())
                                    + "\nRebuild any cache or index that still has their values.");
        }
    }
}
