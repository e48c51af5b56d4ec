package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.dump.DirectAddress;
import dev.tenure.internal.database.postgres.dump.PostgresPrograms;
import dev.tenure.internal.database.postgres.dump.PostgresSchemaDump;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Brings the backup replica up to date with the primary. Replication carries only rows, so new objects are added from a
 * dump of the schema. After any other change, and whenever a row may have been missed, the replica is copied anew.
 */
record PostgresReplica(Dialect dialect, Replication.Primary primary, PostgresUrl url, PostgresUrl source) {
    /** The primary, as the replica is to be. */
    private record Shape(PostgresSchemaDump schema, List<PostgresPublication.Table> tables) {
        Map<Long, String> stamps() {
            return tables.stream()
                    .filter(PostgresPublication.Table::published)
                    .collect(Collectors.toMap(PostgresPublication.Table::id, PostgresPublication.Table::stamp));
        }

        List<Object> identity() {
            return List.of(
                    schema.entries().stream()
                            .map(PostgresSchemaDump.Entry::digest)
                            .toList(),
                    tables);
        }
    }

    Replication.Update update() {
        DirectAddress.require(primary.url(), "The primary's URL");
        DirectAddress.require(url.jdbc(PostgresReplicaCluster.MAINTENANCE), "The replica's URL");
        return connected(PostgresReplicaCluster.MAINTENANCE, sql -> {
            PostgresReplicaCluster cluster =
                    new PostgresReplicaCluster(dialect, sql, url.database(), primary.transactions());
            cluster.claim();
            Optional<PostgresReplicaState> found =
                    cluster.hasDatabase() ? connected(url.database(), this::recognise) : Optional.empty();
            List<TableName> excluded = primary.prepare();
            return PostgresPrograms.withScratchFile(
                    archive -> update(cluster, found, excluded, shape(excluded, archive)));
        });
    }

    private Replication.Update update(
            PostgresReplicaCluster cluster,
            Optional<PostgresReplicaState> found,
            List<TableName> excluded,
            Shape shape) {
        String slot =
                "tenure_" + Digests.of(List.of(primary.id(), cluster.id())).substring(0, 24);
        List<String> exposed = found.map(state -> exposed(state, shape)).orElse(List.of());
        cluster.addRoles();
        String anew = found.map(state ->
                        connected(url.database(), sql -> extend(subscription(sql, slot), state, shape)))
                .orElse("it is new");
        if (!anew.isEmpty()) {
            cluster.recreateDatabase();
            connected(url.database(), sql -> copy(subscription(sql, slot), shape, exposed));
        }
        connected(url.database(), sql -> finish(sql, excluded, shape));
        return new Replication.Update(shape.stamps().size(), anew, exposed, notes(cluster, shape, slot));
    }

    /** Refuses a database that must not be dropped. */
    private Optional<PostgresReplicaState> recognise(Sql sql) {
        if (!PostgresReplicaState.isIn(sql)) {
            // All that initdb makes has an id below 16384.
            if (sql.number(
                                    "select count(*) from (select oid from pg_class union all select oid from pg_proc union all select oid from pg_type) o where oid >= 16384")
                            + sql.number("select count(*) from pg_largeobject_metadata")
                    > 0) {
                throw new TenureException("The database " + url.database()
                        + " is not empty, and is no replica that Tenure made. Name a new database.");
            }
            return Optional.empty();
        }
        PostgresReplicaState state = PostgresReplicaState.read(sql);
        if (!state.primary().equals(primary.id())) {
            throw new TenureException(
                    "That is the replica of another database, or of another copy of this one. Name a new database.");
        }
        if (!state.place().equals(PostgresReplicaState.place(sql))) {
            throw new TenureException(
                    "That is a restored copy of the replica, so it was left alone. Name the replica itself, or a new database.");
        }
        return Optional.of(state);
    }

    /** Applies the changes since the last update. If that will not do, it drops the subscription and returns why. */
    private String extend(PostgresSubscription subscription, PostgresReplicaState state, Shape shape) {
        subscription.stop();
        String obstacle = obstacle(subscription, state, shape);
        if (obstacle.isEmpty()) {
            state.updating(state.objects(), state.stamps()).save(subscription.sql());
            try {
                shape.schema.load(url, state.objects());
            } catch (TenureException e) {
                obstacle = "a new object could not be added to it (" + e.getMessage() + ")";
            }
        }
        if (obstacle.isEmpty() && !follow(subscription, state, shape)) {
            obstacle = "a change could not be applied to it; its server's log says which";
        }
        if (!obstacle.isEmpty()) {
            subscription.drop();
        }
        return obstacle;
    }

    private static String obstacle(PostgresSubscription subscription, PostgresReplicaState state, Shape shape) {
        Optional<Long> position = subscription.position();
        if (!exposed(state, shape).isEmpty()) {
            return "it held rows of tables that are policed now";
        }
        if (position.isEmpty() || !PostgresSubscription.exists(subscription.sql())) {
            return "its slot or its subscription was lost";
        }
        if (position.get() > state.position()) {
            return "its slot had been read further than the last update recorded";
        }
        return Set.copyOf(shape.schema.early()).containsAll(state.objects())
                        && shape.stamps().entrySet().containsAll(state.stamps().entrySet())
                ? ""
                : "the schema or the publication changed in a way that replication does not carry";
    }

    private boolean copy(PostgresSubscription subscription, Shape shape, List<String> exposed) {
        Sql sql = subscription.sql();
        PostgresReplicaState state = new PostgresReplicaState(
                primary.id(), PostgresReplicaState.place(sql), false, 0, List.of(), Map.of(), List.of(), exposed);
        state.create(sql);
        shape.schema.load(url, List.of());
        subscription.create();
        if (!follow(subscription, state, shape)) {
            subscription.drop();
            throw new TenureException(
                    "The rows could not be copied to the replica; its server's log says why. The role in " + source
                            + " needs SELECT on all published tables, and both servers need free replication slots.");
        }
        return true;
    }

    private static boolean follow(PostgresSubscription subscription, PostgresReplicaState before, Shape shape) {
        Sql sql = subscription.sql();
        PostgresReplicaState.protect(sql);
        PostgresReplicaState state =
                before.updating(shape.schema.early(), shape.stamps()).save(sql);
        try {
            return subscription.catchUp();
        } finally {
            subscription.stop();
            state.stoppedAt(subscription.position().orElse(0L)).save(sql);
        }
    }

    /** Sequences are read after the last row has come, so they are past every id that the replica holds. */
    private PostgresReplicaState finish(Sql sql, List<TableName> excluded, Shape shape) {
        List<String> positions = primary.transactions()
                .run(other -> other
                        .strings(
                                "select format('select format(''select setval(%%L, %%s, %%L)'', %L, last_value, is_called) from %1$s', format('%I.%I', n.nspname, c.relname))"
                                        + " from pg_class c join pg_namespace n on n.oid = c.relnamespace where c.relkind = 'S' and "
                                        + PostgresSchema.USER_SCHEMA
                                        + " and not exists (select from pg_depend where classid = 'pg_class'::regclass and objid = c.oid and deptype = 'e')")
                        .stream()
                        .flatMap(query -> other.strings(query).stream())
                        .toList());
        primary.checkUnchanged();
        if (!PostgresPrograms.withScratchFile(archive -> shape(excluded, archive))
                .identity()
                .equals(shape.identity())) {
            throw new TenureException(
                    "The schema changed while the replica was updated, so it must not be backed up yet. Run this again.");
        }
        positions.forEach(sql::execute);
        return PostgresReplicaState.read(sql).finished(shape.schema.late()).save(sql);
    }

    private Shape shape(List<TableName> excluded, Path archive) {
        PostgresSchemaDump schema = PostgresSchemaDump.of(PostgresUrl.of(primary.url()), archive);
        return primary.transactions().run(sql -> {
            PostgresPublication publication = new PostgresPublication(dialect, sql, excluded);
            publication.faults().stream().findFirst().ifPresent(fault -> {
                throw new TenureException(
                        "The replica must not be backed up. " + fault.table() + ": " + fault.problem() + ".");
            });
            return new Shape(schema, publication.tables());
        });
    }

    private static List<String> exposed(PostgresReplicaState state, Shape shape) {
        return Stream.concat(
                        state.exposed().stream(),
                        shape.tables.stream()
                                .filter(table ->
                                        table.excluded() && state.stamps().containsKey(table.id()))
                                .map(table -> table.name().toString()))
                .distinct()
                .toList();
    }

    private List<String> notes(PostgresReplicaCluster cluster, Shape shape, String slot) {
        List<String> notes = new ArrayList<>();
        shape.tables.stream()
                .filter(table -> !table.excluded() && table.obstacle().startsWith("it "))
                .forEach(table -> notes.add(
                        "The rows of " + table.name() + " are not in the replica, because " + table.obstacle() + "."));
        cluster.strangers()
                .forEach(name -> notes.add(
                        "The replica's cluster also has the database " + name + ", which its backups hold as it is."));
        primary.transactions()
                .run(sql -> sql.strings(
                        "select slot_name from pg_replication_slots where database = current_database() and slot_name ^@ 'tenure_' and slot_name <> ?",
                        slot))
                .forEach(name -> notes.add("The primary also keeps WAL for the slot " + name
                        + ". If that replica is gone, run pg_drop_replication_slot."));
        return notes;
    }

    private PostgresSubscription subscription(Sql sql, String slot) {
        return new PostgresSubscription(sql, primary.transactions(), slot, source);
    }

    private <T> T connected(String database, Function<Sql, T> work) {
        try (KeptConnection connection = new KeptConnection(url.jdbc(database))) {
            return work.apply(new Sql(connection.take()));
        }
    }
}
