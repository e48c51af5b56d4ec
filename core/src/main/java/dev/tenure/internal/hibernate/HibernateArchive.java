package dev.tenure.internal.hibernate;

import dev.tenure.Archive;
import dev.tenure.Snapshot;
import dev.tenure.SnapshotQuery;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.entities.DetachedEntities;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** The public API's archive, whose snapshots can be turned into entities. */
record HibernateArchive(HibernateTenure tenure) implements Archive {

    @Override
    public <T> List<Snapshot<T>> history(Class<T> entity, Object id) {
        return tenure.call((engine, rows) -> {
            CatalogDefinition definition =
                    engine.spaces().run(space -> space.catalog().definition());
            Optional<TableName> name = rows.mappings().findTable(rows.entity(entity));
            PolicedTable table = definition.retired().stream()
                    .filter(retired -> name.equals(Optional.of(retired.name())))
                    .findFirst()
                    .orElseGet(() -> rows.table(entity));
            RowKey key = rows.key(entity, table, id);
            return engine.snapshots(index -> index.withKey(table, key)).stream()
                    .<Snapshot<T>>map(snapshot -> new Opened<>(
                            tenure,
                            snapshot,
                            entity,
                            snapshot.rows().stream()
                                    .filter(row -> row.tableId() == table.id()
                                            && row.key().equals(key))
                                    .findFirst()
                                    .orElseThrow()))
                    .toList();
        });
    }

    @Override
    public List<Snapshot<Object>> search(SnapshotQuery query) {
        return tenure.call((engine, rows) -> engine.snapshots(index -> index.search(query)).stream()
                .<Snapshot<Object>>map(snapshot -> new Opened<>(
                        tenure, snapshot, Object.class, snapshot.rows().get(0)))
                .toList());
    }

    @Override
    public void reinstate(Snapshot<?> snapshot) {
        reinstate(List.of(snapshot));
    }

    @Override
    public void reinstate(Collection<? extends Snapshot<?>> snapshots) {
        tenure.call((engine, rows) ->
                engine.reinstate(snapshots.stream().map(Snapshot::sequence).toList()));
    }

    private record Opened<T>(HibernateTenure tenure, StoredSnapshot stored, Class<T> type, StoredSnapshot.Row row)
            implements Snapshot<T> {

        @Override
        public long sequence() {
            return stored.header().sequence();
        }

        @Override
        public long transactionId() {
            return stored.header().transaction();
        }

        @Override
        public String policy() {
            return stored.header().policy();
        }

        @Override
        public Instant takenAt() {
            return stored.header().takenAt();
        }

        @Override
        public Optional<Instant> retainedUntil() {
            return Optional.ofNullable(Schedule.shown(stored.header().until()));
        }

        @Override
        public T entity() {
            return tenure.call((engine, rows) ->
                    engine.spaces().run(space -> new DetachedEntities(rows.mappings(), space, stored).of(row, type)));
        }

        @Override
        public List<Row> rows() {
            return stored.rows().stream()
                    .flatMap(r -> Collections.nCopies(
                            r.values().copies(),
                            new Row(
                                    r.table().toString(),
                                    Collections.unmodifiableMap(r.values().byColumn())))
                            .stream())
                    .toList();
        }

        @Override
        public String toString() {
            return "Snapshot " + sequence() + " of " + policy();
        }
    }
}
