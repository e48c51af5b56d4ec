package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Links rows to the data subjects that they name with no foreign key. A link stays while the row's own value does, whatever
 * becomes of the subject's.
 *
 * <p>A row can be without a link, since its subject may come later. Whenever a name changes hands, the rows that hold it are
 * therefore settled along with the subject, and each row that is settled with no link is given the one that {@link NameHolders} finds.
 */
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

    /** Notes the rows that must be settled along with the subjects who have just taken or given up a name, and returns whether any is new. */
    boolean noteWaiting(ChangedRows changed) {
        boolean more = false;
        for (Reference reference : references()) {
            if (!reference.link().holdsKey()) {
                NameHolders.RowsToLink waiting = new NameHolders(space, rows, mode, reference).rowsToLink();
                List<Long> ids = TrackedRow.ids(waiting.tracked());
                more |= !changed.ids().containsAll(ids);
                changed.tracked(ids);
                PolicedTable child = space.catalog().table(reference.link().child());
                // One that is still missing after it was noted is locked by another transaction, which may be waiting
                // for this one.
                for (RowKey key : waiting.untracked()) {
                    more |= changed.include(child, key);
                }
            }
        }
        return more;
    }

    /** For rows that no transaction's notes describe. */
    void link() {
        link(new ChangedRows());
    }

    void link(ChangedRows notes) {
        for (Reference reference : references()) {
            if (reference.link().holdsKey()) {
                keepDeleted(reference);
            } else {
                dropOutdated(reference);
            }
            if (mode.followsData()) {
                linkUnlinked(reference, notes);
            }
        }
    }

    private List<Reference> references() {
        return space.catalog().compiled(Named.class, Named::of).references;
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

    /** Takes the link from each row whose value has changed, or whose subject has been purged whole. */
    private void dropOutdated(Reference reference) {
        List<RowChange> linked = rows.of(reference.link().child()).stream()
                .filter(change -> change.wasRead() && change.after().links().containsKey(reference.id()))
                .toList();
        Set<Long> known = rows.pending()
                .rows(linked.stream()
                        .map(change -> change.after().links().get(reference.id()))
                        .toList())
                .keySet();
        for (RowChange change : linked) {
            if (isRewritten(change, reference)
                    || nameIn(change, reference) == null
                    || !known.contains(change.after().links().get(reference.id()))) {
                set(change, reference, null);
            }
        }
    }

    private void linkUnlinked(Reference reference, ChangedRows notes) {
        boolean byName = !reference.link().holdsKey();
        NameHolders holders = byName ? new NameHolders(space, rows, mode, reference) : null;
        if (holders != null && mode == SettleMode.REPLAY) {
            // A replay settles only the journal's rows, so the others join with the values that their shadows hold.
            rows.open(rows.add(holders.rowsToLink().tracked()));
        }
        Map<RowChange, RowKey> unlinked = new LinkedHashMap<>();
        for (RowChange change : rows.of(reference.link().child())) {
            // A live row's link by id is made with its foreign keys.
            RowKey name =
                    (byName || change.deleted()) && !change.after().links().containsKey(reference.id())
                            ? nameIn(change, reference)
                            : null;
            if (name != null && (isLookedUp(change, reference) || (holders != null && holders.changesHands(name)))) {
                unlinked.put(change, name);
            }
        }
        if (!unlinked.isEmpty()) {
            NameHolders found = holders != null ? holders : new NameHolders(space, rows, mode, reference);
            found.lookUp(unlinked.values(), notes);
            unlinked.forEach((change, name) ->
                    set(change, reference, found.subjectOf(name, () -> getsNameNow(change, reference, notes))));
        }
    }

    /**
     * Whether a row gets its name in this transaction. Having no shadow does not show that, since the backfill may have yet to reach the
     * row, or another program may have written it. Nor does a shadow rule it out, since an earlier slice may have written that.
     */
    private boolean getsNameNow(RowChange change, Reference reference, ChangedRows notes) {
        if (mode != SettleMode.WRITE || !change.wasRead()) {
            return isRewritten(change, reference);
        }
        if (change.before() == null) {
            return notes.mayHaveWritten(change.table(), change.values());
        }
        return change.changed(reference.link().columns())
                || (!change.inserted()
                        && notes.isInsertedInAnySlice(
                                change.table(), change.after().key()));
    }

    /** A delete is the last time that a value can be read. A repair looks again too, as before each erasure and hold. */
    private boolean isLookedUp(RowChange change, Reference reference) {
        return change.deleted()
                || (change.wasRead()
                        && (isRewritten(change, reference) || change.migrated() || mode == SettleMode.REPAIR));
    }

    /** Whether the shadow does not vouch for the name that a row holds. */
    private static boolean isRewritten(RowChange change, Reference reference) {
        return change.before() == null || change.changed(reference.link().columns());
    }

    /** The value that a row has, or had until its delete. What a purge left names nobody, even if somebody has that name. */
    private static @Nullable RowKey nameIn(RowChange change, Reference reference) {
        List<String> columns = reference.link().columns();
        boolean purged =
                change.after().state(change.table().segmentOf(reference)).purged();
        OpenShadow shadow = change.shadow();
        RowKey name;
        if (change.wasRead()) {
            String column = columns.get(0);
            name = purged
                            && PurgedValues.looksPurged(
                                    change.table(), column, change.values().get(column))
                    ? null
                    : change.values().key(columns);
        } else {
            name = purged
                            || shadow == null
                            || !(change.deleted() || change.after().live())
                    ? null
                    : shadow.values().key(columns);
        }
        return name == null || name.hasNull() ? null : name;
    }

    private static void set(RowChange change, Reference reference, @Nullable Long subject) {
        change.become(change.after().withLinks(change.after().links().with(reference.id(), subject)));
    }
}
