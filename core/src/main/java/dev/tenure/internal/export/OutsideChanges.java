package dev.tenure.internal.export;

import dev.tenure.internal.model.Link;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.Role;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.retain.Reach;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Pointers;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Settles what was written behind Tenure's back to the rows about one person, a chunk at a time. Where nothing was, it takes no lock and
 * writes nothing, so that an export works in a read-only transaction.
 */
record OutsideChanges(Workspace space) {
    void settle(PolicedTable table, RowKey key) {
        settleIfChanged(() -> notes(table, List.of(table.lookupOf(key))));
        Set<Long> checked = new HashSet<>();
        while (true) {
            List<TrackedRow> next = new Reach(space, space.graph())
                    .ofHold(space.locator().byKeys(table, List.of(key))).stream()
                            .filter(row -> row.live() && checked.add(row.id()))
                            .toList();
            if (next.isEmpty()) {
                return;
            }
            for (List<TrackedRow> chunk : Sql.chunks(next)) {
                settleIfChanged(() -> new ChangedRows().tracked(TrackedRow.ids(chunk)));
                space.byTable(chunk)
                        .forEach((parent, rows) -> space.catalog().referencesTo(parent.name()).stream()
                                .filter(reference -> reference.subject()
                                        || reference.role() != Role.PLAIN
                                        || space.catalog().carriesDates(reference.link()))
                                .forEach(reference -> settleUnknown(reference, rows)));
            }
        }
    }

    private void settleIfChanged(Supplier<ChangedRows> notes) {
        if (!new Settler(space).settle(notes.get(), Mode.GLANCE).isEmpty()) {
            new Settler(space).settle(notes.get(), Mode.REPAIR);
        }
    }

    private void settleUnknown(Reference reference, List<TrackedRow> parents) {
        Link link = reference.link();
        PolicedTable child = space.catalog().table(link.child());
        Set<RowKey> unknown = new HashSet<>(
                space.liveRows().keys(child, link.columns(), new Pointers(space, link).to(parents), Lock.NONE));
        space.graph().follow(parents, link.down()).all().stream()
                .filter(TrackedRow::live)
                .forEach(row -> unknown.remove(child.lookupOf(row.key())));
        Sql.chunks(unknown).forEach(keys -> new Settler(space).settle(notes(child, keys), Mode.REPAIR));
    }

    private static ChangedRows notes(PolicedTable table, List<RowKey> keys) {
        ChangedRows notes = new ChangedRows();
        keys.forEach(key -> notes.rows(table.name(), table.lookup(), key));
        return notes;
    }
}
