package dev.tenure.internal.write.verify;

import dev.tenure.Verification;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.PendingDates;
import dev.tenure.internal.write.settle.SettleMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** Checks live rows, shadows, snapshots and the ledger. */
public record Verifier(Workspaces spaces) {

    /** What was found, and which of it is still so. */
    public record Result(Verification found, List<Verification.Difference> unrepaired) {}

    public Result verify(boolean repair) {
        return verify(repair, true);
    }

    /** Repairs all but the differences between live rows and their shadows. */
    public Result repairAllButRows() {
        return verify(true, false);
    }

    private Result verify(boolean repair, boolean rows) {
        List<Verification.Difference> repairable = new ArrayList<>();
        List<Verification.Difference> lasting = new ArrayList<>();
        List<PolicedTable> tables = spaces.run(space -> space.catalog().tables());
        for (PolicedTable table : tables) {
            for (List<Long> strays :
                    Sql.chunks(spaces.run(space -> space.shadows().strays(table)))) {
                strays.forEach(id -> repairable.add(new Verification.Difference(
                        table.name().toString(), id, "the locator does not know its shadow")));
                if (repair) {
                    spaces.execute(space -> new EntriesFromShadows(space, EntriesFromShadows.Start.IN_USE)
                            .take(table, space.shadows().read(table, strays)));
                }
            }
        }
        if (repair) {
            // A row that stays locked keeps its followers waiting, which is no fault.
            new PendingDates(spaces).passOn((id, failure) -> {
                if (!(failure instanceof DatabaseException busy && busy.contended())) {
                    throw failure;
                }
            });
        }
        TableComparison reconciler = new TableComparison(spaces);
        reconciler
                .compare(rows ? tables : List.of(), repair ? SettleMode.REPAIR : SettleMode.CHECK)
                .forEach(finding -> (finding.lasting() ? lasting : repairable)
                        .add(new Verification.Difference(
                                finding.table().name().toString(), finding.rowId(), finding.problem())));
        long snapshots = 0;
        for (List<Long> page = page(0); !page.isEmpty(); page = page(page.get(page.size() - 1))) {
            snapshots += page.size();
            List<Long> ids = page;
            spaces.execute(space -> checkSnapshots(space, ids, repair, repairable, lasting));
        }
        spaces.run(space -> space.keys())
                .ledger()
                .check()
                .ifPresent(problem -> lasting.add(new Verification.Difference("ledger", 0, problem)));
        List<Verification.Difference> all =
                Stream.concat(repairable.stream(), lasting.stream()).toList();
        if (repair && !repairable.isEmpty()) {
            spaces.execute(space ->
                    space.keys().ledger().append(space.now(), "repair", Map.of("differences", repairable.size())));
        }
        return new Result(new Verification(reconciler.rows(), snapshots, all), repair ? lasting : all);
    }

    private List<Long> page(long after) {
        return spaces.run(space -> new ArchiveStore(space).page(after));
    }

    private static void checkSnapshots(
            Workspace space,
            List<Long> ids,
            boolean repair,
            List<Verification.Difference> repairable,
            List<Verification.Difference> lasting) {
        ArchiveStore store = new ArchiveStore(space);
        ArchiveIndex index = new ArchiveIndex(space);
        Set<Long> indexed = index.rowsOf(ids).keySet();
        String table = space.tenureTables().name(TenureTable.SNAPSHOT).toString();
        for (ArchiveStore.Reading reading : store.read(ids)) {
            StoredSnapshot snapshot = reading.snapshot();
            // A sweep may have removed it since it was listed, and then no trace of it is left.
            if ((snapshot != null && indexed.contains(reading.id()))
                    || !store.page(reading.id() - 1).contains(reading.id())) {
                continue;
            }
            if (reading.fault() == OpenShadow.Fault.KEY_DESTROYED) {
                repairable.add(new Verification.Difference(
                        table,
                        reading.id(),
                        "snapshot: the owner of the keys has removed it since this copy was made"));
                store.remove(repair ? List.of(reading.id()) : List.of());
            } else if (snapshot == null) {
                lasting.add(new Verification.Difference(table, reading.id(), "snapshot: " + reading.problem()));
            } else {
                repairable.add(
                        new Verification.Difference(table, reading.id(), "snapshot: the locator does not know it"));
                index.add(repair ? List.of(snapshot) : List.of());
            }
        }
    }
}
