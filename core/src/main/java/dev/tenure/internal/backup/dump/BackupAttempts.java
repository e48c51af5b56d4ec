package dev.tenure.internal.backup.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.dump.MomentMissedException;
import dev.tenure.internal.database.dump.TableDigest;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.verify.BackupComparison;
import dev.tenure.internal.write.verify.OutsideWrites;
import dev.tenure.internal.write.verify.PurgedDuringBackup;
import jakarta.annotation.Nullable;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Tries until it has dumped a view of the database in which the shadows equal the live rows and the survey finds
 * nothing against a backup. Both are checked inside that view, so the steps that prepare it need not succeed every
 * time.
 *
 * <p>The first attempt takes the database as it is. If rows differ from their shadows there, they are repaired. If
 * other programs go on writing, their latest rows are repaired while those cannot change, and as a last resort all rows
 * are.
 */
final class BackupAttempts {
    private static final int ATTEMPTS = 10;

    /** After this many comparisons have failed, the latest rows are settled at rest. */
    private static final int HOPEFUL = 2;

    /** After this many, all rows are. */
    private static final int THOROUGH = 4;

    /** What the dump holds, and the contents of the database at its moment if they were asked for. */
    record Dumped(
            long rows,
            long snapshots,
            long repaired,
            List<String> warnings,
            List<String> copies,
            @Nullable BackedUpContents contents) {}

    private final Maintenance maintenance;
    private final BackupMoments moments;
    private final OutsideWrites outside = new OutsideWrites();
    private final List<RowDifference> differing = new ArrayList<>();
    private @Nullable BackupMoments.RecentWrites sinceComparison;
    private int failedComparisons;

    BackupAttempts(Maintenance maintenance, BackupMoments moments) {
        this.maintenance = maintenance;
        this.moments = moments;
    }

    Dumped dump(Path file, boolean withContents) {
        String reason = "";
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            try {
                return attempt(file, withContents);
            } catch (MomentMissedException e) {
                reason = String.valueOf(e.getMessage());
            }
        }
        throw new TenureException("No backup was made, because in " + ATTEMPTS
                + " attempts the database never stood still; the last time, " + reason
                + ". Run `tenure verify --repair`, and back up when the schema is not being changed.");
    }

    private Dumped attempt(Path file, boolean withContents) {
        Catalog catalog = Backup.survey(maintenance);
        boolean atRest = catchUp();
        Optional<BackupMoments.RecentWrites> recent = maintenance.spaces().run(space -> moments.watch(space.sql()));
        List<TableName> policed =
                catalog.tables().stream().map(PolicedTable::name).toList();
        Dumped dumped;
        try (BackupMoment moment = atRest ? moments.settled(policed, this::settleAtRest) : moments.now()) {
            Workspaces spaces = in(Transactions.within(moment.sql()));
            checkJournal(spaces);
            List<String> copies = surveyAgain(spaces, catalog).copyNotes();
            List<TableName> excluded = maintenance.installation().tenureTables().notBackedUp(catalog.definition());
            Map<String, BigInteger> sequences = withContents ? moment.sequences() : Map.of();
            Map<TableName, TableDigest> digests = new LinkedHashMap<>();
            List<Dumped> compared = new ArrayList<>();
            moment.dump(file, excluded, () -> {
                compared.add(compare(spaces, recent));
                Set<TableName> rebuilt = excluded.stream()
                        .filter(table -> !policed.contains(table))
                        .collect(Collectors.toSet());
                digests.putAll(withContents ? moment.digests(excluded, table -> !rebuilt.contains(table)) : Map.of());
            });
            Dumped found = compared.get(0);
            dumped = new Dumped(
                    found.rows,
                    found.snapshots,
                    found.repaired,
                    found.warnings,
                    copies,
                    withContents
                            ? new BackedUpContents(catalog.definition(), digests, sequences, moment.sequences())
                            : null);
        } catch (DatabaseException e) {
            // H2 lets a table be altered under a transaction that reads it.
            throw e.contended() || e.aboutStatement()
                    ? new MomentMissedException("a table was locked or altered: " + e.reason())
                    : e;
        }
        if (maintenance.spaces().run(space -> space.catalog().version()) != catalog.version()) {
            throw new MomentMissedException("the policies changed");
        }
        return dumped;
    }

    /** Settles what it can while the writers go on. Returns whether they are busy enough for the rest to be settled at rest. */
    private boolean catchUp() {
        outside.settleKnown(maintenance.spaces(), SettleMode.REPAIR);
        outside.settle(maintenance.spaces(), differing);
        differing.clear();
        BackupMoments.RecentWrites earlier = sinceComparison;
        if (earlier == null) {
            return failedComparisons >= HOPEFUL;
        }
        Optional<BackupMoments.RecentWrites> next = maintenance.spaces().run(space -> moments.watch(space.sql()));
        boolean busy = outside.settleRecent(maintenance.spaces(), earlier, SettleMode.REPAIR);
        sinceComparison = next.orElse(null);
        return busy || failedComparisons >= HOPEFUL;
    }

    private void settleAtRest(Transactions transactions) {
        Workspaces spaces = in(transactions);
        outside.settleKnown(spaces, SettleMode.AT_REST);
        BackupMoments.RecentWrites recent = sinceComparison;
        if (failedComparisons >= THOROUGH || (recent == null && !spaces.run(Workspace::guarded))) {
            outside.settleAll(spaces);
        } else if (recent != null) {
            outside.settleRecent(spaces, recent, SettleMode.AT_REST);
        }
    }

    /** The journal is in no backup, and may hold a retained version that has yet to be archived. */
    private void checkJournal(Workspaces spaces) {
        if (spaces.run(space -> space.guarded()
                && !space.sql()
                        .longs("select 1 from " + space.nameOf(TenureTable.JOURNAL) + " limit 1")
                        .isEmpty())) {
            failedComparisons += failedComparisons < HOPEFUL ? 1 : 0;
            throw new MomentMissedException("other programs had written to policed tables");
        }
    }

    private Dumped compare(Workspaces spaces, Optional<BackupMoments.RecentWrites> recent) {
        BackupComparison comparison = spaces.run(BackupComparison::new);
        List<RowDifference> findings = comparison.run();
        // The first time, such rows are settled too: in a copy, that is how they become due.
        findings.stream()
                .filter(finding -> !finding.lasting()
                        && !(failedComparisons > 0 && spaces.run(space -> PurgedDuringBackup.explains(space, finding))))
                .forEach(differing::add);
        if (!differing.isEmpty()) {
            failedComparisons++;
            sinceComparison = recent.orElse(null);
            throw new MomentMissedException("in " + differing.get(0).table().name() + ", "
                    + differing.get(0).problem());
        }
        return new Dumped(
                comparison.rows(),
                spaces.run(space -> space.sql().number("select count(*) from " + space.nameOf(TenureTable.SNAPSHOT))),
                outside.settled(),
                findings.stream()
                        .filter(RowDifference::lasting)
                        .map(finding -> finding.table().name() + " " + finding.rowId() + ": " + finding.problem())
                        .toList(),
                List.of(),
                null);
    }

    /** What it finds has appeared since the last survey, and the next attempt adopts it or refuses it. */
    private static Survey surveyAgain(Workspaces spaces, Catalog catalog) {
        Survey survey = spaces.run(Survey::of);
        try {
            survey.checkBackup();
        } catch (TenureException e) {
            throw new MomentMissedException("the schema changed. " + e.getMessage());
        }
        if (survey.pending().isPresent() || survey.catalog().version() != catalog.version()) {
            throw new MomentMissedException("the policed tables changed");
        }
        return survey;
    }

    private Workspaces in(Transactions transactions) {
        return maintenance.installation().workspaces(transactions, () -> {});
    }
}
