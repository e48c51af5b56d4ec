package dev.tenure.internal.backup.restore;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import dev.tenure.internal.write.verify.EntriesFromShadows;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * During a restore, rebuilds the locator and the live tables from the shadows. A value whose key was destroyed does not
 * come back.
 */
public final class LiveTableRebuild {

    private static final int LISTED = 20;

    /**
     * What came back.
     *
     * @param orphans rows that stay out because a row that they cannot do without is gone
     * @param losses what could not be read although it was not purged
     * @param brokenConstraints those that an old version of a row breaks once its purged values are out; they apply to later writes
     */
    public record Result(
            long rows,
            long rowsPurged,
            long rowsPurgedInPart,
            long snapshots,
            long snapshotsExpired,
            List<String> orphans,
            List<String> losses,
            List<String> brokenConstraints) {}

    private final Workspace space;
    private final RestoreObstacles obstacles;
    private final List<UnrestoredObject> unmade = new ArrayList<>();
    private final List<String> losses = new ArrayList<>();

    private long snapshots;
    private long snapshotsExpired;

    public LiveTableRebuild(Workspace space, RestoreObstacles obstacles) {
        this.space = space;
        this.obstacles = obstacles;
    }

    /** The constraints and indexes that the rows of the last run do not allow. */
    List<UnrestoredObject> unmade() {
        return unmade;
    }

    public Result run(boolean acceptLosses) {
        List<PolicedTable> tables = space.catalog().tables();
        for (PolicedTable table : tables) {
            if (!space.liveRows().page(table, RowKey.NONE).isEmpty()) {
                throw new TenureException(table.name()
                        + " has live rows already, so this is not a backup made Tenure's way, and it may hold"
                        + " purged values. Make backups with `tenure backup`, or as `tenure backup --plan` says.");
            }
        }
        if (space.catalogStore().backfilled() != space.catalog().version()) {
            losses.add(
                    "the backup was taken while a policy change was being applied, so rows may have had no shadow yet");
        }
        Stream.of(
                        TenureTable.LOCATOR,
                        TenureTable.LINK,
                        TenureTable.SNAPSHOT_LOCATOR,
                        TenureTable.SNAPSHOT_LINK,
                        TenureTable.LARGE_OBJECT)
                .forEach(table -> space.sql().update("delete from " + space.nameOf(table)));

        indexSnapshots();
        Consumer<List<String>> check = lost -> checkLosses(withLosses(lost), acceptLosses);
        // Where a second attempt does not undo the first, as on H2, the locator is filled once and for all.
        boolean onePass = space.dialect().upkeep().hasTransactionalDdl();
        AtomicReference<LocatorRebuild> last =
                new AtomicReference<>(onePass ? null : LocatorRebuild.alone(space, check));
        AtomicLong rows = new AtomicLong();
        List<TableName> names = tables.stream().map(PolicedTable::name).toList();
        space.unguarded(() -> unmade.addAll(obstacles.without(names, () -> {
            LocatorRebuild filled =
                    onePass ? LocatorRebuild.withLiveRows(space, check) : Objects.requireNonNull(last.get());
            last.set(filled);
            rows.set(filled.rows());
            tables.stream().filter(table -> !filled.hasInserted(table)).forEach(table -> insert(table, rows));
        })));
        LocatorRebuild locator = Objects.requireNonNull(last.get());
        EntriesFromShadows intake = locator.intake();
        List<String> broken = unmade.stream()
                .filter(UnrestoredObject::appliesToLaterWrites)
                .map(UnrestoredObject::what)
                .toList();
        space.sql().update("delete from " + space.nameOf(TenureTable.JOURNAL));
        space.dialect()
                .analyze(
                        space.sql(),
                        tables.stream()
                                .filter(table -> !intake.unsettled(table).equals(Optional.of(Set.of())))
                                .map(PolicedTable::name)
                                .toList());
        for (PolicedTable table : tables) {
            intake.unsettled(table)
                    .ifPresentOrElse(
                            ids -> Sql.chunks(new TreeSet<>(ids)).forEach(this::settle),
                            () -> space.locator()
                                    .asStored()
                                    .eachPage(
                                            table,
                                            page -> settle(TrackedRow.ids(page.stream()
                                                    .filter(TrackedRow::live)
                                                    .toList()))));
        }
        return new Result(
                rows.get(),
                intake.rowsPurged(),
                intake.rowsPurgedInPart(),
                snapshots,
                snapshotsExpired,
                locator.orphans(),
                withLosses(intake.losses()),
                broken);
    }

    private List<String> withLosses(List<String> ofRows) {
        return Stream.concat(ofRows.stream(), losses.stream()).toList();
    }

    private static void checkLosses(List<String> all, boolean accepted) {
        if (!all.isEmpty() && !accepted) {
            throw new TenureException(
                    "The restore stopped, because values that were never purged cannot be read (" + all.size()
                            + " in all):\n  " + String.join("\n  ", all.subList(0, Math.min(LISTED, all.size())))
                            + "\nUse the current key store and an undamaged backup, or give --accept-losses to restore without them.");
        }
    }

    private void settle(List<Long> ids) {
        new Settler(space).settle(new ChangedRows().tracked(ids), SettleMode.RESTORE);
    }

    private void indexSnapshots() {
        ArchiveStore store = new ArchiveStore(space);
        store.readAll(readings -> {
            List<StoredSnapshot> whole = readings.stream()
                    .map(ArchiveStore.Reading::snapshot)
                    .filter(Objects::nonNull)
                    .toList();
            new ArchiveIndex(space).add(whole);
            snapshots += whole.size();
            List<ArchiveStore.Reading> unreadable = readings.stream()
                    .filter(reading -> reading.snapshot() == null)
                    .toList();
            for (ArchiveStore.Reading reading : unreadable) {
                if (reading.fault() == OpenShadow.Fault.KEY_DESTROYED) {
                    snapshotsExpired++;
                } else {
                    losses.add("snapshot " + reading.id() + ": " + reading.problem());
                }
            }
            store.remove(unreadable.stream().map(ArchiveStore.Reading::id).toList());
        });
    }

    private void insert(PolicedTable table, AtomicLong count) {
        new ShadowPages(space).each(table, "Restoring ", page -> {
            List<Shadow> live = page.stream().filter(Shadow::live).toList();
            Map<Long, OpenShadow> opened = space.shadows().unseal(table, live);
            RowGraph graph = space.graph().asStored();
            graph.readParentKeys(table, opened.values());
            List<RowValues> rows = new ArrayList<>();
            for (Shadow shadow : live) {
                OpenShadow open = Objects.requireNonNull(opened.get(shadow.rowId()));
                rows.add(graph.withParentKeys(table, open.values(), open.links()));
                count.addAndGet(open.values().copies());
            }
            space.liveWrites().insert(table, rows);
        });
    }
}
