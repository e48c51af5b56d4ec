package dev.tenure.internal.hibernate;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.hibernate.boot.FactoryAttachment;
import dev.tenure.internal.hibernate.entities.EntityIds;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.session.PooledConnections;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.operations.host.PurgedEntities;
import dev.tenure.internal.policy.model.PurgedRows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Tells the application what one call has purged. The ids are read in the purge's own transaction, so that telling needs no connection. */
final class PurgeNotices {
    private final Mappings mappings;
    private final Optional<Consumer<PurgedEntities>> listener;
    private final PooledConnections connections;
    private final Map<PurgedRows, List<PurgedEntities>> prepared = new HashMap<>();

    PurgeNotices(FactoryAttachment.Running running, PooledConnections connections) {
        this.mappings = running.mappings();
        this.listener = running.installation().settings().callbacks().purgeListener();
        this.connections = connections;
    }

    /** Runs after the application's own actions. */
    BeforePurge after(BeforePurge actions) {
        return listener.isEmpty()
                ? actions
                : (space, rows) -> {
                    actions.act(space, rows);
                    mappings.entities().stream()
                            .filter(entity -> mappings.mainTable(entity)
                                    .equals(rows.table().name()))
                            .findFirst()
                            .ifPresent(entity -> guarded(
                                    rows,
                                    () -> prepared.put(
                                            rows,
                                            Sql.chunks(rows.keys()).stream()
                                                    .map(keys -> new PurgedEntities(
                                                            entity.getMappedClass(),
                                                            new EntityIds(mappings, space)
                                                                    .of(entity, rows.table(), keys),
                                                            rows.attributes(),
                                                            rows.whole(),
                                                            rows.cause()))
                                                    .toList())));
                };
    }

    /** What tells of a piece of work that has just ended. It never throws. */
    Runnable of(List<PurgedRows> purged) {
        List<Runnable> calls = new ArrayList<>();
        purged.forEach(rows -> prepared.getOrDefault(rows, List.of())
                .forEach(entities -> calls.add(() -> guarded(rows, () -> {
                    // A listener may want the connection that the finished transaction still holds.
                    connections.giveBackIdle();
                    listener.orElseThrow().accept(entities);
                }))));
        prepared.clear();
        return () -> calls.forEach(Runnable::run);
    }

    private static void guarded(PurgedRows rows, Runnable work) {
        try {
            work.run();
        } catch (Exception | LinkageError | AssertionError e) {
            // Its message may quote an id.
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.ERROR,
                            "The purge of rows of " + rows.table().name()
                                    + " stands, but telling the listeners failed with "
                                    + e.getClass().getName()
                                    + Arrays.stream(e.getStackTrace())
                                            .limit(5)
                                            .map(frame -> "\n\tat " + frame)
                                            .collect(Collectors.joining())
                                    + "\nRebuild any cache or index that still has their values.");
        }
    }
}
