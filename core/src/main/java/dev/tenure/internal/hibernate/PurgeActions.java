package dev.tenure.internal.hibernate;

import dev.tenure.PurgeAction;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.hibernate.entities.DetachedEntities;
import dev.tenure.internal.hibernate.entities.EntityIds;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.EntityRows;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.RecordedPurgeActions;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.CacheMode;
import org.hibernate.FlushMode;
import org.hibernate.Hibernate;
import org.hibernate.HibernateException;
import org.hibernate.Session;
import org.hibernate.persister.entity.EntityPersister;

/** The application's {@link PurgeAction}s, which get their entities on the purge's own connection. */
final class PurgeActions {
    /** A chunk in which one row fails is tried again in halves, and this many calls are remembered so as not to repeat them. */
    private static final int REMEMBERED = 20 * Sql.CHUNK;

    private record Registered<T>(Class<T> type, Set<TableName> tables, PurgeAction<? super T> action) {
        void run(Object entity, Set<String> attributes) throws Exception {
            if (type.isInstance(entity)) {
                action.run(type.cast(entity), attributes);
            }
        }
    }

    private record Call(Registered<?> action, RowValues row, Set<String> attributes) {}

    private final List<Registered<?>> actions = new CopyOnWriteArrayList<>();

    <T> void add(RetentionEngine engine, EntityRows rows, Class<T> type, PurgeAction<? super T> action) {
        actions.add(new Registered<>(type, rows.tablesOfFamily(type), Objects.requireNonNull(action)));
        RecordedPurgeActions stated = new RecordedPurgeActions(engine.installation());
        // Others may be about to be added, so none is taken back before the first sweep.
        engine.spaces()
                .execute(space -> stated.record(
                        space,
                        Stream.concat(stated.tables().stream(), tables(space).stream())
                                .collect(Collectors.toSet())));
    }

    /** Tells the command line that these are all. An earlier release cannot know that. */
    RetentionEngine stated(RetentionEngine engine, boolean earlierRelease) {
        if (!earlierRelease) {
            engine.spaces()
                    .execute(space -> new RecordedPurgeActions(engine.installation()).record(space, tables(space)));
        }
        return engine;
    }

    /** For an earlier release, which leaves the rows alone that only a later one has an action for. */
    BeforePurge withThoseOfLaterReleases(Mappings mappings, Installation installation) {
        BeforePurge own = with(mappings);
        return (space, rows) -> {
            if (!tables(space).contains(rows.table().id())
                    && new RecordedPurgeActions(installation)
                            .tables()
                            .contains(rows.table().id())) {
                throw new TenureException(
                        "A later release of the application acts before these values go, and this one has no action for them. Leave them to that release, or purge them with `tenure sweep --skip-actions`.");
            }
            own.act(space, rows);
        };
    }

    private Set<Integer> tables(Workspace space) {
        return actions.stream()
                .flatMap(action -> action.tables.stream())
                .flatMap(table -> space.catalog().find(table).stream())
                .map(PolicedTable::id)
                .collect(Collectors.toSet());
    }

    /** For one sweep or erasure. */
    BeforePurge with(Mappings mappings) {
        Set<Call> done = new LinkedHashSet<>();
        return actions.isEmpty()
                ? BeforePurge.NOTHING
                : (space, rows) -> {
                    List<Registered<?>> concerned = actions.stream()
                            .filter(action ->
                                    action.tables.contains(rows.table().name()))
                            .toList();
                    if (!concerned.isEmpty()) {
                        act(mappings, space, rows, concerned, done);
                    }
                };
    }

    private static void act(
            Mappings mappings, Workspace space, PurgedRows rows, List<Registered<?>> concerned, Set<Call> done) {
        PolicedTable table = rows.table();
        EntityPersister root = mappings.entities().stream()
                .filter(entity -> mappings.mainTable(entity).equals(table.name()))
                .findFirst()
                .orElseThrow();
        Map<RowKey, RowValues> live = space.liveRows().read(table, table.key(), rows.keys(), RowLockMode.NONE);
        List<RowKey> keys = List.copyOf(live.keySet());
        List<Object> ids = new EntityIds(mappings, space).of(root, table, keys);
        try (Session session = open(mappings, space)) {
            for (int i = 0; i < keys.size(); i++) {
                RowValues row = Objects.requireNonNull(live.get(keys.get(i)));
                Object found = session == null ? null : session.find(root.getMappedClass(), ids.get(i));
                Object entity = found != null
                        ? Hibernate.unproxy(found)
                        : new DetachedEntities(mappings, space).of(root, table, row);
                Set<String> attributes = Set.copyOf(
                        !rows.whole()
                                ? rows.attributes()
                                : mappings
                                        .attributes(mappings.factory()
                                                .getMappingMetamodel()
                                                .getEntityDescriptor(entity.getClass()))
                                        .stream()
                                        .map(Attribute::path)
                                        .toList());
                concerned.forEach(action -> once(new Call(action, row, attributes), entity, done));
            }
        } catch (TenureException e) {
            throw e;
        } catch (RuntimeException e) {
            throw failed("Loading the " + Mappings.name(root) + " for the application's action", e);
        }
    }

    /** Null where a session needs a tenant, which a sweep has none of. Rows that no session sees are built from their columns. */
    private static @Nullable Session open(Mappings mappings, Workspace space) {
        try {
            Session session = space.sql()
                    .with(
                            "open a session",
                            connection -> mappings.factory()
                                    .withOptions()
                                    .connection(connection)
                                    .autoJoinTransactions(false)
                                    .openSession());
            session.setDefaultReadOnly(true);
            session.setHibernateFlushMode(FlushMode.MANUAL);
            session.setCacheMode(CacheMode.IGNORE);
            return session;
        } catch (HibernateException needsTenant) {
            return null;
        }
    }

    private static void once(Call call, Object entity, Set<Call> done) {
        if (done.contains(call)) {
            return;
        }
        try {
            call.action.run(entity, call.attributes);
        } catch (Exception | LinkageError | AssertionError e) {
            throw failed("The application's action on " + call.action.type.getSimpleName(), e);
        }
        done.add(call);
        if (done.size() > REMEMBERED) {
            done.remove(done.iterator().next());
        }
    }

    /** The failure's own message may quote a value. */
    private static TenureException failed(String what, Throwable failure) {
        return new TenureException(what + " failed with " + failure.getClass().getName()
                + Arrays.stream(failure.getStackTrace())
                        .filter(frame -> frame.getModuleName() == null)
                        .limit(1)
                        .map(frame -> " at " + frame)
                        .collect(Collectors.joining())
                + ". The next sweep tries again.");
    }
}
