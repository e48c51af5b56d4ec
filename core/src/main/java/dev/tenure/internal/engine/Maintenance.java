package dev.tenure.internal.engine;

import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.ShadowEntity;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.Verification;
import dev.tenure.internal.archive.ArchiveIndex;
import dev.tenure.internal.archive.ArchiveStore;
import dev.tenure.internal.archive.StoredSnapshot;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.custody.Prune;
import dev.tenure.internal.export.Export;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.lock.GuardTriggers;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.order.Erasures;
import dev.tenure.internal.order.Explainer;
import dev.tenure.internal.order.HoldDesk;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.order.Receipts;
import dev.tenure.internal.order.Reinstatement;
import dev.tenure.internal.schedule.BackupWindow;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.LargeObjects;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.survey.Survey;
import dev.tenure.internal.sweep.BeforePurge;
import dev.tenure.internal.sweep.Sweep;
import dev.tenure.internal.verify.Verifier;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** Keeps an installation in step with its database: settles outside writes, polices new tables, and refuses work while it is not. */
public record Maintenance(Installation installation, Workspaces spaces) {
    /** A repair also polices new tables, finishes a backfill that was interrupted, and makes the publication current. */
    public Verifier.Result verify(boolean repair) {
        Function<Workspace, List<Verification.Difference>> beside =
                space -> Stream.concat(KeyPairing.differences(space).stream(), new Publishing(space).faults().stream())
                        .toList();
        List<Verification.Difference> before = spaces.run(beside);
        Survey survey = repair ? adoptNewTables() : spaces.run(Survey::of);
        Verifier.Result rows = verifyRows(survey, repair);
        List<Verification.Difference> after = Stream.concat(
                        survey.differences().stream(), (repair ? spaces.run(beside) : before).stream())
                .toList();
        Verification found = rows.found();
        return new Verifier.Result(
                new Verification(
                        found.rows(),
                        found.snapshots(),
                        Stream.concat(
                                        found.differences().stream(),
                                        Stream.concat(before.stream(), after.stream())
                                                .distinct())
                                .toList()),
                Stream.concat(rows.unrepaired().stream(), after.stream()).toList());
    }

    /** Settles outside writes under the catalog as it is. Around a migration, a new table is not finished, and must not be locked yet. */
    void repairRows() {
        verifyRows(spaces.run(Survey::of), true);
    }

    private Verifier.Result verifyRows(Survey survey, boolean repair) {
        if (!survey.rowsCanBeCompared()) {
            return new Verifier.Result(new Verification(0, 0, List.of()), List.of());
        }
        if (repair) {
            catchUp();
            new Backfill(spaces).run(0);
            new KeyPairing(installation, spaces).catchUp();
        }
        return new Verifier(spaces).verify(repair);
    }

    Survey adoptNewTables() {
        return new LateAdoption(spaces, this::repairRows).survey();
    }

    /** Polices new tables and unlinks the large objects that policed rows have let go of. Refuses if a backup would still lose or expose a value. */
    public void readyToBackUp() {
        adoptNewTables().checkBackup();
        checkBackfilled("back up");
        spaces.execute(space -> new LargeObjects(space).unlinkReleased());
    }

    /** Settles what outside writers have journalled, so that what follows sees it. */
    void catchUp() {
        new Patience()
                .retry(() -> spaces.run(space ->
                        space.guarded() ? new Settler(space).settle(new ChangedRows(), Mode.REPAIR) : List.of()));
    }

    void checkShapes(String action) {
        spaces.run(Survey::of).checkShapes(action);
    }

    /** Refuses while the catalog does not describe every row. */
    void checkSettled(String action) {
        checkShapes(action);
        checkBackfilled(action);
    }

    void checkBackfilled(String action) {
        if (spaces.run(Backfill::isPending)) {
            throw new TenureException(
                    "Tenure cannot " + action + " while a policy change is being applied to existing rows. Wait for the"
                            + " application to finish that backfill. If it was stopped, start it again or run `tenure verify --repair`.");
        }
    }

}
