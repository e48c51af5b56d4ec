package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.dump.MomentMissedException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.ArrayList;
import java.util.List;

/**
 * Settles what other programs have written while a backup is being prepared. It repeats with ever fewer rows, until the backup can
 * begin at a moment with no such write outstanding.
 */
public final class OutsideWrites {
    private final List<ChangedRows> postponed = new ArrayList<>();
    private long settled;

    /** How many differences have been settled. */
    public long settled() {
        return settled;
    }

    /** Settles rows that were found to differ. One that a writer holds waits for the next call. */
    public void settle(Workspaces spaces, List<RowDifference> findings) {
        for (List<RowDifference> chunk : Sql.chunks(findings)) {
            ChangedRows notes = new ChangedRows();
            chunk.forEach(finding -> finding.noteIn(notes));
            settle(spaces, notes, SettleMode.REPAIR);
        }
    }

    /** Settles the guard's journal, and the rows that had to wait. */
    public void settleKnown(Workspaces spaces, SettleMode mode) {
        List<ChangedRows> waiting = new ArrayList<>(postponed);
        postponed.clear();
        if (spaces.run(Workspace::guarded)) {
            waiting.add(0, new ChangedRows());
        }
        waiting.forEach(notes -> settle(spaces, notes, mode));
    }

    /** Settles the rows that the database says were written, and returns whether any differed or had to wait. */
    public boolean settleRecent(Workspaces spaces, BackupMoments.RecentWrites recent, SettleMode mode) {
        long before = settled;
        for (PolicedTable table : tables(spaces)) {
            for (List<RowKey> chunk :
                    Sql.chunks(spaces.run(space -> space.liveRows().keysWhere(table, recent.written(space.sql()))))) {
                ChangedRows notes = new ChangedRows();
                chunk.forEach(key -> notes.rows(table.name(), table.lookup(), table.lookupOf(key)));
                settleThoseThatDiffer(spaces, notes, mode);
            }
            for (List<Long> chunk : Sql.chunks(spaces.run(space ->
                    recent.deleted(space.sql(), table, space.tenureTables().table(TenureTable.LOCATOR))))) {
                settleThoseThatDiffer(spaces, new ChangedRows().tracked(chunk), mode);
            }
        }
        return settled > before || !postponed.isEmpty();
    }

    /** Settles every row, while none can change. */
    public void settleAll(Workspaces spaces) {
        for (List<RowDifference> chunk :
                Sql.chunks(new TableComparison(spaces).compare(tables(spaces), SettleMode.GLANCE))) {
            ChangedRows notes = new ChangedRows();
            chunk.forEach(finding -> finding.noteIn(notes));
            settle(spaces, notes, SettleMode.AT_REST);
        }
    }

    private static List<PolicedTable> tables(Workspaces spaces) {
        return spaces.run(space -> space.catalog().tables());
    }

    /** Most recent writes are the application's own, whose rows need no lock. */
    private void settleThoseThatDiffer(Workspaces spaces, ChangedRows suspects, SettleMode mode) {
        ChangedRows notes = new ChangedRows();
        spaces.run(space -> new Settler(space).settle(suspects, SettleMode.GLANCE))
                .forEach(finding -> finding.noteIn(notes));
        if (!notes.isEmpty()) {
            settle(spaces, notes, mode);
        }
    }

    private void settle(Workspaces spaces, ChangedRows notes, SettleMode mode) {
        try {
            settled += spaces.run(space -> new Settler(space).settle(notes, mode)).stream()
                    .filter(finding -> !finding.lasting())
                    .count();
        } catch (DatabaseException e) {
            if (!e.contended() && !(mode == SettleMode.AT_REST && e.aboutValues())) {
                throw e;
            }
            postponed.add(notes);
            if (mode == SettleMode.AT_REST) {
                throw new MomentMissedException("rows that other programs wrote could not be settled: " + e.reason());
            }
        }
    }
}
