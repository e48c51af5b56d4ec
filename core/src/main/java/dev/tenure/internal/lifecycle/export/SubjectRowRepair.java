package dev.tenure.internal.lifecycle.export;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.LinkValues;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/**
 * Before an export, brings the shadows of one person's rows up to date with what was written outside Hibernate, a chunk
 * at a time. Where nothing was, it takes no lock and writes nothing, so that an export works in a read-only
 * transaction.
 */
record SubjectRowRepair(Workspace space) {
    void settle(PolicedTable table, RowKey key) {
        settleIfChanged(() -> notes(table, List.of(table.lookupOf(key))));
        Set<Long> checked = new HashSet<>();
        while (true) {
            List<TrackedRow> next = new ErasureReach(space, space.graph())
                    .ofHold(space.locator().byKeys(table, List.of(key))).stream()
                            .filter(row -> row.live() && checked.add(row.id()))
                            .toList();
            if (next.isEmpty()) {
                return;
            }
            for (List<TrackedRow> chunk : Sql.chunks(next)) {
                settleIfChanged(() -> new ChangedRows().tracked(TrackedRow.ids(chunk)));
                space.byTable(chunk)
                        .forEach((parent, rows) -> space.catalog()
                                .dependentsOf(parent.name())
                                .forEach(reference -> settleUnknown(reference, rows)));
            }
        }
    }

    private void settleIfChanged(Supplier<ChangedRows> notes) {
        if (!new Settler(space).settle(notes.get(), SettleMode.GLANCE).isEmpty()) {
            new Settler(space).settle(notes.get(), SettleMode.REPAIR);
        }
    }

    private void settleUnknown(Reference reference, List<TrackedRow> parents) {
        Link link = reference.link();
        PolicedTable child = space.catalog().table(link.child());
        Set<RowKey> unknown = new HashSet<>(space.liveRows()
                .keys(child, link.columns(), new LinkValues(space, link).to(parents), RowLockMode.NONE));
        space.graph().follow(parents, link.down()).all().stream()
                .filter(TrackedRow::live)
                .forEach(row -> unknown.remove(child.lookupOf(row.key())));
        Sql.chunks(unknown).forEach(keys -> new Settler(space).settle(notes(child, keys), SettleMode.REPAIR));
    }

    private static ChangedRows notes(PolicedTable table, List<RowKey> keys) {
        ChangedRows notes = new ChangedRows();
        keys.forEach(key -> notes.rows(table.name(), table.lookup(), key));
        return notes;
    }
}
