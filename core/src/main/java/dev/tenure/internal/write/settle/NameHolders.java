package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;

/** Tells which data subject a value of one link names: the one who has it now, or the one who is giving it up by a rename or a delete. */
final class NameHolders {
    private final StoredRows space;
    private final WorkingSet rows;
    private final SettleMode mode;
    private final Reference reference;
    private final PolicedTable subjects;
    private final List<String> by;
    private final Set<RowKey> taken = new HashSet<>();
    private final Map<RowKey, Long> former = new HashMap<>();
    private final Map<RowKey, Long> present = new HashMap<>();
    private final Set<RowKey> ofUntracked = new HashSet<>();

    NameHolders(StoredRows space, WorkingSet rows, SettleMode mode, Reference reference) {
        this.space = space;
        this.rows = rows;
        this.mode = mode;
        this.reference = reference;
        this.subjects = space.catalog().table(reference.link().parent());
        String column = reference.link().by();
        this.by = column == null ? subjects.key() : List.of(column);
        for (RowChange subject : rows.of(subjects.name())) {
            boolean renamed = subject.changed(by);
            OpenShadow shadow = subject.shadow();
            if (shadow != null && (renamed || subject.deleted()) && !subject.inserted()) {
                former.put(shadow.values().key(by), subject.after().id());
            }
            if (subject.wasRead()) {
                present.put(subject.values().key(by), subject.after().id());
                if (renamed || subject.inserted()) {
                    taken.add(subject.values().key(by));
                }
            }
        }
        former.keySet().removeIf(RowKey::hasNull);
        taken.removeIf(RowKey::hasNull);
    }

    boolean changesHands(RowKey name) {
        return taken.contains(name) || former.containsKey(name);
    }

    /**
     * Rows that are not being settled yet, and hold a name that changes hands.
     *
     * @param tracked those that may lack their link
     * @param untracked the keys of those that have no shadow yet, if the name is being given up
     */
    record RowsToLink(List<TrackedRow> tracked, Set<RowKey> untracked) {}

    RowsToLink rowsToLink() {
        PolicedTable child = space.catalog().table(reference.link().child());
        List<TrackedRow> found = new ArrayList<>();
        // The backfill will reach a row of an older layout, and can still find a name that is in use.
        for (TrackedRow row : tracked(child, keysOfRowsWith(child, taken))) {
            if (row.layout() == child.layout() && !row.links().containsKey(reference.id())) {
                found.add(row);
            }
        }
        // A row that is linked to someone else may have been given this name outside Hibernate.
        Set<Long> leaving = Set.copyOf(former.values());
        Set<RowKey> untracked = new HashSet<>(keysOfRowsWith(child, former.keySet()));
        for (TrackedRow row : tracked(child, untracked)) {
            untracked.remove(row.key());
            Long linked = row.links().get(reference.id());
            if (linked == null || !leaving.contains(linked)) {
                found.add(row);
            }
        }
        return new RowsToLink(found, untracked);
    }

    private Set<RowKey> keysOfRowsWith(PolicedTable child, Set<RowKey> names) {
        if (names.isEmpty()) {
            return Set.of();
        }
        Set<RowKey> keys = space.liveRows().keys(child, reference.link().columns(), names, RowLockMode.NONE);
        rows.of(child.name()).stream()
                .filter(RowChange::wasRead)
                .forEach(change -> keys.remove(change.after().key()));
        return keys;
    }

    private Collection<TrackedRow> tracked(PolicedTable table, Set<RowKey> keys) {
        return keys.isEmpty()
                ? List.of()
                : space.locator().asStored().live(table, keys).values();
    }

    /** Finds the holders of those names that no subject who is being settled has. */
    void lookUp(Collection<RowKey> names, ChangedRows notes) {
        List<RowKey> open =
                names.stream().filter(name -> !present.containsKey(name)).toList();
        if (open.isEmpty()) {
            return;
        }
        if (reference.link().holdsKey()) {
            // A deleted subject keeps its id, and counts unless a live one has that now.
            for (TrackedRow subject : space.locator().asStored().byKeys(subjects, open)) {
                present.merge(subject.key(), subject.id(), (other, id) -> subject.live() ? id : other);
            }
            return;
        }
        Map<RowKey, RowValues> live = space.liveRows().read(subjects, by, open, RowLockMode.NONE);
        Collection<TrackedRow> tracked = tracked(subjects, live.keySet());
        if (mode == SettleMode.REPLAY || mode == SettleMode.AHEAD) {
            // The live table is ahead of the rows being settled, so only the shadow says
            // whether a subject had the name by then.

            holdersByShadow(rows.stored(), tracked, by).forEach(present::putIfAbsent);
            return;
        }
        tracked.forEach(subject ->
                present.put(Objects.requireNonNull(live.get(subject.key())).key(by), subject.id()));
        for (RowValues subject : live.values()) {
            RowKey name = subject.key(by);
            ofUntracked.add(name);
            // In a large transaction, the next holder may be in another slice.
            if (mode == SettleMode.WRITE && former.containsKey(name) && notes.mayHaveWritten(subjects, subject)) {
                taken.add(name);
            }
        }
        ofUntracked.removeAll(present.keySet());
    }

    /** The row ids of subjects by the names that their shadows hold. */
    static Map<RowKey, Long> holdersByShadow(RowGraph graph, Collection<TrackedRow> subjects, List<String> by) {
        graph.known().open(List.copyOf(subjects));
        Map<RowKey, Long> ids = new HashMap<>();
        subjects.forEach(subject ->
                ids.putIfAbsent(graph.known().shadow(subject).values().key(by), subject.id()));
        ids.keySet().removeIf(RowKey::hasNull);
        return ids;
    }

    /**
     * The row id of the subject for a name that has been looked up. Where both a former and a present holder could be meant, the
     * former counts only for a row that is known to be older than the change, which a repair cannot know.
     *
     * @param rewritten whether the row gets the name in this transaction
     */
    @Nullable
    Long subjectOf(RowKey name, BooleanSupplier rewritten) {
        if (!former.containsKey(name)) {
            return present.get(name);
        }
        boolean inUse = present.containsKey(name) || ofUntracked.contains(name);
        boolean passedOn = taken.contains(name) && (mode == SettleMode.WRITE || mode == SettleMode.REPLAY);
        return !inUse || (passedOn && !rewritten.getAsBoolean()) ? former.get(name) : present.get(name);
    }
}
