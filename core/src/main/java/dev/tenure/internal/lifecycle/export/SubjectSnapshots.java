package dev.tenure.internal.lifecycle.export;

import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.SortedSet;

/** Finds a person's rows in the archive. A snapshot may also hold other people's, and a row may since have passed to someone else. */
record SubjectSnapshots(Workspace space, SubjectRows own) {
    /** Those that may hold any. */
    SortedSet<Long> candidates() {
        ArchiveIndex index = new ArchiveIndex(space);
        SortedSet<Long> ids = index.withRows(own.ids());
        ids.addAll(index.pointingTo(own.ids()).keySet());
        Set<TableName> reached =
                ErasureReach.tablesOfErasure(space.catalog(), own.table().name());
        // No index leads from a person to a snapshot whose link to them was not retained, or cannot be purged.
        for (PolicedTable table : space.catalog().tables()) {
            if (table.references().stream()
                    .anyMatch(reference -> reference.subject()
                            && reached.contains(reference.link().parent())
                            && !isIndexed(table, reference))) {
                ArchiveStore store = new ArchiveStore(space);
                for (List<Long> page = store.page(table, 0);
                        !page.isEmpty();
                        page = store.page(table, page.get(page.size() - 1))) {
                    store.kept(page).stream()
                            .filter(snapshot -> !rowsIn(snapshot).isEmpty())
                            .forEach(snapshot -> ids.add(snapshot.header().sequence()));
                }
            }
        }
        return ids;
    }

    private boolean isIndexed(PolicedTable table, Reference reference) {
        return reference.byRowId()
                && space.catalog().retainCovers(table.name()).stream()
                        .allMatch(cover ->
                                cover.columns().containsAll(reference.link().columns()));
    }

    /** A row that names no subject goes by the row of the snapshot that it belongs to, and only failing that by whose it is today. */
    List<StoredSnapshot.Row> rowsIn(StoredSnapshot snapshot) {
        Map<List<Object>, StoredSnapshot.Row> byKey = new HashMap<>();
        snapshot.rows().forEach(row -> byKey.put(List.of(table(row).name(), row.key()), row));
        return snapshot.rows().stream()
                .filter(row -> isOwn(row, byKey, new HashSet<>()))
                .toList();
    }

    private boolean isOwn(StoredSnapshot.Row row, Map<List<Object>, StoredSnapshot.Row> byKey, Set<Long> seen) {
        PolicedTable table = table(row);
        if (own.self().contains(row.rowId())) {
            return true;
        }
        RowValues values = row.valuesIn(table);
        TrackedRow today = own.rows().get(row.rowId());
        // A link by a unique value may have been made only after the snapshot.
        boolean namesUnknown = table.references().stream()
                        .anyMatch(reference -> !reference.link().holdsKey())
                && SubjectRows.named(table, values) > row.subjects().size()
                && (today == null || SubjectRows.subjects(table, today).isEmpty());
        if (!seen.add(row.rowId())
                || !own.isAboutPerson(table, namesUnknown ? SubjectRows.withUnknown(row.subjects()) : row.subjects())) {
            return false;
        }
        if (!row.subjects().isEmpty()) {
            return true;
        }
        List<StoredSnapshot.Row> parents = parents(row, byKey);
        boolean ownToday = today != null;
        if (parents.stream().anyMatch(parent -> isOwn(parent, byKey, seen))) {
            return ownToday
                    || space.catalog().referencesTo(table.name()).stream().noneMatch(Reference::subject);
        }
        return ownToday && parents.stream().noneMatch(parent -> leadsToSubject(parent, byKey, new HashSet<>()));
    }

    /** Whether a row, or one above it in the snapshot, is a subject or names one, be it one that has no row. */
    private boolean leadsToSubject(
            StoredSnapshot.Row row, Map<List<Object>, StoredSnapshot.Row> byKey, Set<Long> seen) {
        return seen.add(row.rowId())
                && (!row.subjects().isEmpty()
                        || row.tableId() == own.table().id()
                        || SubjectRows.named(table(row), row.valuesIn(table(row))) > 0
                        || parents(row, byKey).stream().anyMatch(parent -> leadsToSubject(parent, byKey, seen)));
    }

    private List<StoredSnapshot.Row> parents(StoredSnapshot.Row row, Map<List<Object>, StoredSnapshot.Row> byKey) {
        RowValues values = row.valuesIn(table(row));
        return table(row).references().stream()
                .map(reference -> byKey.get(List.of(
                        reference.link().parent(), values.key(reference.link().columns()))))
                .filter(Objects::nonNull)
                .toList();
    }

    private PolicedTable table(StoredSnapshot.Row row) {
        return space.catalog().table(row.tableId());
    }
}
