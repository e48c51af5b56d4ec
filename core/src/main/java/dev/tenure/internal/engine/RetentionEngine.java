package dev.tenure.internal.engine;

import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.ShadowEntity;
import dev.tenure.SweepReport;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.RecordedSettings;
import dev.tenure.internal.installation.RecordedSuperclasses;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.archive.Reinstatement;
import dev.tenure.internal.lifecycle.export.Export;
import dev.tenure.internal.lifecycle.prune.KeyPruning;
import dev.tenure.internal.lifecycle.request.ErasureStanding;
import dev.tenure.internal.lifecycle.request.Erasures;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.lifecycle.request.LegalHolds;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.request.Receipts;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.BackupWindow;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.schema.survey.RemainingCopies;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.verify.Verifier;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/** Sweeps, erases, explains, exports and reinstates in one database with its key store. It knows nothing of Hibernate, so an application and the command line share it. */
public record RetentionEngine(Installation installation, Workspaces spaces, Erasures erasures, BeforePurge actions) {

    /** One whose purges run no code of the application's. */
    public RetentionEngine(Installation installation, Workspaces spaces, Erasures erasures) {
        this(installation, spaces, erasures, BeforePurge.NOTHING);
    }

    public SweepReport sweep(boolean scheduled) {
        RemainingCopies copies = readyToPurge();
        return copies.after(
                new SweepApproval(installation, spaces).sweep(spaces.run(Workspace::now), scheduled, actions));
    }

    /** Sweeps only what one policy makes due. */
    public SweepReport sweepPolicy(String name, boolean dryRun) {
        RemainingCopies copies = dryRun ? new RemainingCopies(spaces, spaces.run(Survey::of)) : readyToPurge();
        SweepReport report = new Sweep(
                        spaces, spaces.run(Workspace::now), dryRun ? Sweep.Effect.NONE : Sweep.Effect.ALL)
                .running(actions)
                .ofPolicy(name);
        return dryRun ? copies.foresee(report) : copies.after(report);
    }

    public SweepReport preview(Instant asOf) {
        return new RemainingCopies(spaces, spaces.run(Survey::of))
                .foresee(new Sweep(spaces, asOf, Sweep.Effect.NONE).everything());
    }

    public ErasureReceipt erase(PolicedTable table, RowKey key, String reason) {
        RemainingCopies copies = readyToPurge();
        BackupWindow window = new RecordedSettings(installation).backupWindow();
        // Adopting a table may have given this one a new layout.
        PolicedTable current = copies.survey().catalog().table(table.id());
        return copies.after(
                erasures.erase(
                        spaces,
                        current,
                        key,
                        reason,
                        actions,
                        () -> window.notes(installation.settings().clock().instant())),
                current);
    }

    /** Besides these names, it leaves out those that the application has stated. */
    public Export export(PolicedTable table, RowKey key, List<String> without) {
        maintenance().adoptNewTables().checkShapes("export");
        maintenance().checkBackfilled("export");
        maintenance().catchUp();
        return new Export(
                spaces,
                table,
                key,
                Stream.concat(new RecordedSettings(installation).notExported().stream(), without.stream())
                        .toList(),
                new RecordedSuperclasses(installation).superclasses());
    }

    public ErasureReceipt receipt(String id) {
        return standing(id).receipt();
    }

    /** How an earlier erasure stands today. */
    public ErasureStanding standing(String id) {
        new LegalRequestSync(spaces).replay();
        LegalRequest request = spaces.run(space -> new Receipts(space).find(id));
        RemainingCopies copies = new RemainingCopies(spaces, spaces.run(Survey::of));
        ErasureStanding standing = spaces.run(space -> new Receipts(space).today(request));
        return standing.with(copies.today(
                standing.receipt(),
                spaces.run(space -> new Receipts(space).root(request)),
                new RecordedSettings(installation).backupWindow()));
    }

    /** A row that the locator does not know would make its keys look unclaimed, so even a dry run settles outside writes first. */
    public KeyPruning.Report prune(Instant before, boolean apply) {
        readyToPurge();
        maintenance().verify(true);
        return new KeyPruning(spaces, before, apply).run();
    }

    public LegalHolds holds() {
        return new LegalHolds(spaces);
    }

    public Explanation explain(PolicedTable table, RowKey key) {
        return spaces.run(
                space -> new Explainer(space).explain(table, key, new RecordedSettings(installation).backupWindow()));
    }

    public ShadowEntity shadowOf(PolicedTable table, RowKey key) {
        return spaces.run(space -> new Explainer(space).shadowOf(table, key));
    }

    /** Reads snapshots, and logs that it did. */
    public List<StoredSnapshot> snapshots(Function<ArchiveIndex, List<Long>> which) {
        maintenance().catchUp();
        return spaces.run(space -> {
            List<Long> ids = which.apply(new ArchiveIndex(space));
            space.keys().ledger().append(space.now(), "archive-read", Map.of("snapshots", ids));
            return Sql.chunks(ids).stream()
                    .flatMap(chunk -> new ArchiveStore(space).kept(chunk).stream())
                    .toList();
        });
    }

    /** Returns how many rows came back. */
    public long reinstate(List<Long> snapshots) {
        long rows = new LockRetry().retry(() -> spaces.run(space -> new Reinstatement(space).reinstate(snapshots)));
        spaces.liveRowsChanged();
        return rows;
    }

    /** Removes the snapshots that cannot be read, which nothing else does, and returns their numbers. */
    public List<Long> giveUpLostSnapshots() {
        return spaces.run(space -> {
            ArchiveStore store = new ArchiveStore(space);
            List<Long> lost = new ArrayList<>();
            store.readAll(readings -> readings.stream()
                    .filter(reading -> reading.snapshot() == null)
                    .forEach(reading -> lost.add(reading.id())));
            store.remove(lost);
            space.keys().ledger().append(space.now(), "snapshots-lost", Map.of("snapshots", lost));
            return lost;
        });
    }

    /** The journal continues from the shadows, so they are brought up to date before it starts and again after. */
    public List<String> installGuard() {
        maintenance().checkSettled("install the guard");
        maintenance().verify(true);
        List<String> limits = spaces.run(space -> new GuardTriggers(space).install());
        spaces.execute(space -> space.keys().ledger().append(space.now(), "guard-installed", Map.of()));
        maintenance().verify(true);
        return limits;
    }

    public void removeGuard() {
        maintenance().verify(true);
        spaces.execute(space -> {
            new GuardTriggers(space).remove();
            space.sql().update("delete from " + space.tenureTables().table(TenureTable.JOURNAL));
            space.keys().ledger().append(space.now(), "guard-removed", Map.of());
        });
    }

    private RemainingCopies readyToPurge() {
        return new PurgePreconditions(installation, spaces).establish();
    }

    public Maintenance maintenance() {
        return new Maintenance(installation, spaces);
    }

    public Verifier.Result verify(boolean repair) {
        return maintenance().verify(repair);
    }
}
