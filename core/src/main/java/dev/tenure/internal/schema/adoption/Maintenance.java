package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.LargeObjects;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import dev.tenure.internal.write.verify.Verifier;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Brings an installation up to date with what happened outside Hibernate: it repairs shadows and polices new tables. It
 * also refuses operations while the catalog does not describe the database.
 */
public record Maintenance(Installation installation, Workspaces spaces) {
    /** A repair also polices new tables, finishes a backfill that was interrupted, and makes the publication current. */
    public Verifier.Result verify(boolean repair) {
        Function<Workspace, List<Verification.Difference>> beside = space -> Stream.concat(
                        KeyPairing.differences(space).stream(), new ReplicaPublication(space).faults().stream())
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
    public void repairRows() {
        verifyRows(spaces.run(Survey::ofShapesAndKeys), true);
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

    public Survey adoptNewTables() {
        return new NewTableAdoption(spaces, this::repairRows).survey();
    }

    /** Polices new tables and unlinks the large objects that policed rows have let go of. Refuses if a backup would still lose or expose a value. */
    public void readyToBackUp() {
        adoptNewTables().checkBackup();
        checkBackfilled("back up");
        spaces.execute(space -> new LargeObjects(space).unlinkReleased());
    }

    /** Settles what outside writers have journalled, so that what follows sees it. */
    public void catchUp() {
        new LockRetry()
                .retry(() -> spaces.run(space ->
                        space.guarded() ? new Settler(space).settle(new ChangedRows(), SettleMode.REPAIR) : List.of()));
    }

    public void checkShapes(String action) {
        spaces.run(Survey::ofShapes).checkShapes(action);
    }

    /** Refuses while the catalog does not describe every row. */
    public void checkSettled(String action) {
        checkShapes(action);
        checkBackfilled(action);
    }

    public void checkBackfilled(String action) {
        if (spaces.run(Backfill::isPending)) {
            throw new TenureException(
                    "Tenure cannot " + action + " while a policy change is being applied to existing rows. Wait for the"
                            + " application to finish that backfill. If it was stopped, start it again or run `tenure verify --repair`.");
        }
    }
}
