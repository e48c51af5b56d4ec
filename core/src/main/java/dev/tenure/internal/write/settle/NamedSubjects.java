package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** Links rows to the data subjects that they name by a unique column. A link stays while the row's own value does, whatever becomes of the subject's. */
record NamedSubjects(StoredRows space, WorkingSet rows, SettleMode mode) {
    private record Named(List<Reference> references) {
        static Named of(Catalog catalog) {
            return new Named(catalog.tables().stream()
                    .flatMap(table -> table.references().stream())
                    .filter(reference -> !reference.link().holdsKey()
                            || (reference.subject() && !catalog.carriesDates(reference.link())))
                    .toList());
        }
    }

    void link() {
        for (Reference reference : space.catalog().compiled(Named.class, Named::of).references) {
            if (reference.link().holdsKey()) {
                keepDeleted(reference);
            } else {
                link(reference);
            }
            linkDeleted(reference);
        }
    }

    /** The ids of the rows that were written earlier, have no link, and name a subject who has just been inserted or renamed. They are settled along with that subject. */
    Set<Long> waiting() {
        Set<Long> ids = new HashSet<>();
        for (Reference reference : space.catalog().compiled(Named.class, Named::of).references) {
            Set<RowKey> values = newNames(reference.link());
            if (!values.isEmpty()) {
                PolicedTable child = space.catalog().table(reference.link().child());
                Set<RowKey> keys = space.liveRows().keys(child, reference.link().columns(), values, RowLockMode.NONE);
                rows.of(child.name()).stream()
                        .filter(RowChange::wasRead)
                        .forEach(change -> keys.remove(change.after().key()));
                space.locator().asStored().live(child, keys).values().stream()
                        .filter(row ->
                                row.layout() == child.layout() && !row.links().containsKey(reference.id()))
                        .forEach(row -> ids.add(row.id()));
            }
        }
        return ids;
    }

    private Set<RowKey> newNames(Link link) {
        String by = link.by();
        return by == null
                ? Set.of()
                : rows.of(link.parent()).stream()
                        .filter(change -> change.wasRead() && (change.inserted() || change.changed(List.of(by))))
                        .map(change -> change.values().key(List.of(by)))
                        .filter(value -> !value.hasNull())
                        .collect(Collectors.toSet());
    }

    /** With no foreign key, a row can outlive its subject. It does not pass to whoever gets that id next. */
    private void keepDeleted(Reference reference) {
        Map<RowChange, Long> former = new LinkedHashMap<>();
        for (RowChange change : rows.of(reference.link().child())) {
            if (change.wasRead()
                    && !change.inserted()
                    && change.unlinked(reference)
                    && !change.changed(reference.link().columns())) {
                former.put(
                        change,
                        Objects.requireNonNull(
                                Objects.requireNonNull(change.before()).links().get(reference.id())));
            }
        }
        if (former.isEmpty()) {
            return;
        }
        Map<Long, TrackedRow> subjects = rows.pending().rows(List.copyOf(former.values()));
        former.forEach((change, id) -> {
            TrackedRow subject = subjects.get(id);
            if (subject != null
                    && !subject.live()
                    && subject.key().equals(change.values().key(reference.link().columns()))) {
                set(change, reference, id);
            }
        });
    }

    /** A row that came before its subject may still have no link. Its delete is the last time that its value can be read. */
    private void linkDeleted(Reference reference) {
        Map<RowChange, RowKey> unlinked = new LinkedHashMap<>();
        for (RowChange change : rows.of(reference.link().child())) {
            OpenShadow shadow = change.shadow();
            if (mode.followsData()
                    && change.deleted()
                    && shadow != null
                    && !change.after().links().containsKey(reference.id())
                    && !change.after()
                            .state(change.table().segmentOf(reference))
                            .purged()) {
                unlinked.put(change, shadow.values().key(reference.link().columns()));
            }
        }
        unlinked.values().removeIf(RowKey::hasNull);
        if (!unlinked.isEmpty()) {
            Map<RowKey, Long> subjects = find(reference.link(), List.copyOf(unlinked.values()));
            unlinked.forEach((change, value) -> set(change, reference, subjects.get(value)));
        }
    }

    /** What a purge left names nobody, even if somebody has that name. */
    private static boolean isPurged(RowChange change, Reference reference) {
        String column = reference.link().columns().get(0);
        return change.after().state(change.table().segmentOf(reference)).purged()
                && PurgedValues.looksPurged(
                        change.table(), column, change.values().get(column));
    }

    private void link(Reference reference) {
        List<String> columns = reference.link().columns();
        List<RowChange> read = rows.of(reference.link().child()).stream()
                .filter(RowChange::wasRead)
                .toList();
        Set<Long> known = rows.pending()
                .rows(read.stream()
                        .map(change -> change.after().links().get(reference.id()))
                        .filter(Objects::nonNull)
                        .toList())
                .keySet();
        Set<RowKey> newNames = newNames(reference.link());
        List<RowChange> open = new ArrayList<>();
        for (RowChange change : read) {
            Long linked = change.after().links().get(reference.id());
            boolean same = change.before() != null && !change.changed(columns);
            boolean names = change.values().get(columns.get(0)) != null && !isPurged(change, reference);
            if (!(same && linked != null && known.contains(linked) && names)) {
                set(change, reference, null);
                // A repair looks again too, as before each erasure and hold.
                if (names
                        && mode.followsData()
                        && (!same
                                || change.migrated()
                                || mode == SettleMode.REPAIR
                                || newNames.contains(change.values().key(columns)))) {
                    open.add(change);
                }
            }
        }
        Map<RowKey, Long> subjects = open.isEmpty()
                ? Map.of()
                : find(
                        reference.link(),
                        open.stream()
                                .map(change -> change.values().key(columns))
                                .toList());
        open.forEach(
                change -> set(change, reference, subjects.get(change.values().key(columns))));
    }

    /** The row id of the live subject with each value, if there is one. */
    private Map<RowKey, Long> find(Link link, List<RowKey> values) {
        PolicedTable table = space.catalog().table(link.parent());
        List<String> by = Optional.ofNullable(link.by()).map(List::of).orElse(table.key());
        Map<RowKey, RowValues> live = space.liveRows().read(table, by, values, RowLockMode.NONE);
        Map<RowKey, TrackedRow> tracked =
                new HashMap<>(space.locator().asStored().live(table, live.keySet()));
        rows.of(table.name()).stream()
                .map(RowChange::after)
                .filter(TrackedRow::live)
                .forEach(row -> tracked.put(row.key(), row));
        Map<RowKey, Long> ids = new HashMap<>();
        live.forEach((key, subject) ->
                Optional.ofNullable(tracked.get(key)).ifPresent(row -> ids.put(subject.key(by), row.id())));
        return ids;
    }

    private static void set(RowChange change, Reference reference, @Nullable Long subject) {
        change.become(change.after().withLinks(change.after().links().with(reference.id(), subject)));
    }
}
