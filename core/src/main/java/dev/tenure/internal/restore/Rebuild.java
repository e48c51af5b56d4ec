package dev.tenure.internal.restore;

import dev.tenure.TenureException;
import dev.tenure.internal.archive.ArchiveIndex;
import dev.tenure.internal.archive.ArchiveStore;
import dev.tenure.internal.archive.StoredSnapshot;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.dialect.Obstacles;
import dev.tenure.internal.dialect.TableUpkeep;
import dev.tenure.internal.dialect.Unmade;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.Shadow;
import dev.tenure.internal.shadow.Statistics;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.TwoThreads;
import dev.tenure.internal.verify.ShadowIntake;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Rebuilds the locator and the live tables from the shadows, going by the keys. */
public final class Rebuild {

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
    private final Obstacles obstacles;
    private final List<Unmade> unmade = new ArrayList<>();
    private final List<String> losses = new ArrayList<>();
    private final List<String> orphans = new ArrayList<>();
    private long snapshots;
    private long snapshotsExpired;

    public Rebuild(Workspace space, Obstacles obstacles) {
        this.space = space;
        this.obstacles = obstacles;
    }

    /** The constraints and indexes that the rows of the last run do not allow. */
    public List<Unmade> unmade() {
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
        if (new CatalogStore(space.sql(), space.home()).backfilled()
                != space.catalog().version()) {
            losses.add(
                    "the backup was taken while a policy change was being applied, so rows may have had no shadow yet");
        }
        Stream.of(
                        OwnTable.LOCATOR,
                        OwnTable.LINK,
                        OwnTable.SNAPSHOT_LOCATOR,
                        OwnTable.SNAPSHOT_LINK,
                        OwnTable.LARGE_OBJECT)
                .forEach(table ->
                        space.sql().update("delete from " + space.home().table(table)));

        ShadowIntake intake = fillLocator(tables);
        losses.addAll(intake.losses());
        indexSnapshots();
        if (!losses.isEmpty() && !acceptLosses) {
            throw new TenureException(
                    "The restore stopped, because values that were never purged cannot be read (" + losses.size()
                            + " in all):\n  "
                            + String.join("\n  ", losses.subList(0, Math.min(LISTED, losses.size())))
                            + "\nUse the current key store and an undamaged backup, or give --accept-losses to restore without them.");
        }
        space.home()
                .dialect()
                .analyze(
                        space.sql(),
                        List.of(
                                space.home().name(OwnTable.LOCATOR),
                                space.home().name(OwnTable.LINK)));
        new Orphans(space, intake, orphans).drop();
        AtomicLong rows = new AtomicLong();
        List<TableName> names = tables.stream().map(PolicedTable::name).toList();
        space.unguarded(() -> unmade.addAll(obstacles.without(names, () -> {
            rows.set(0);
            tables.forEach(table -> insert(table, rows));
        })));
        List<String> broken = unmade.stream()
                .filter(Unmade::appliesToLaterWrites)
                .map(Unmade::what)
                .toList();
        space.sql().update("delete from " + space.home().table(OwnTable.JOURNAL));
        space.home().dialect().analyze(space.sql(), names);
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
                orphans,
                losses,
                broken);
    }

    private void settle(List<Long> ids) {
        new Settler(space).settle(new ChangedRows().tracked(ids), Mode.RESTORE);
    }

    /** The indexes are built last, where that can be undone with the rest. */
    private ShadowIntake fillLocator(List<PolicedTable> tables) {
        Sql sql = space.sql();
        Home home = space.home();
        TableUpkeep upkeep = TableUpkeep.of(home.dialect());
        boolean unindexed = upkeep.hasTransactionalDdl() && upkeep.mayAlter(sql, home.name(OwnTable.LOCATOR));
        Map<TableName, String> indexes = unindexed ? home.indexes(OwnTable.LOCATOR) : Map.of();
        indexes.keySet()
                .forEach(index ->
                        sql.execute("drop index if exists " + home.dialect().quote(index)));
        ShadowIntake intake =
                new ShadowIntake(space, unindexed ? ShadowIntake.Start.UNINDEXED : ShadowIntake.Start.EMPTY);
        Statistics statistics = new Statistics(List.of());
        for (PolicedTable table : tables) {
            eachPage(table, "Opening ", page -> {
                intake.take(table, page);
                statistics.added(page.size(), Workspaces.within(space));
            });
        }
        Supplier<Boolean> build = () -> {
            indexes.values().forEach(sql::execute);
            return true;
        };
        try {
            sql.atomically(build);
        } catch (DatabaseException keyCameTwice) {
            buryRepeatedKeys();
            sql.atomically(build);
        }
        return intake;
    }

    /** Of the shadows of one row that was tracked twice, all but the first become tombstones, whose keys go on their dates. */
    private void buryRepeatedKeys() {
        for (TrackedRow row : space.locator()
                .asStored()
                .byIds(
                        space.sql()
                                .longs(
                                        "select row_id from (select row_id, row_number() over (partition by row_key order by row_id) n from "
                                                + space.home().table(OwnTable.LOCATOR) + " where live) r where n > 1"),
                        Lock.NONE)) {
            PolicedTable table = space.history().apply(row.layout()).table(row.table());
            space.shadows().write(table, List.of(row.deleted()), tombstone -> table.keyValues(row.key()));
            space.locator().write(List.of(row), List.of(row.deleted()));
        }
    }

    /** Works on the shadows of a table, a page at a time on each of two threads. */
    private void eachPage(PolicedTable table, String stage, Consumer<List<Shadow>> work) {
        AtomicLong last = new AtomicLong();
        int size = space.shadows().pageSize(table);
        TwoThreads.run(
                space.sql(),
                () -> Optional.of(space.shadows().page(table, last.get(), size))
                        .filter(page -> !page.isEmpty())
                        .map(page -> {
                            last.set(page.get(page.size() - 1).rowId());
                            advance(stage + table.name(), page.size(), table);
                            return () -> work.accept(page);
                        }));
    }

    private void advance(String stage, int rows, PolicedTable table) {
        space.progress()
                .advance(
                        stage,
                        rows,
                        () -> space.sql()
                                .number("select count(*) from "
                                        + space.home().dialect().quote(table.shadow())));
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
        eachPage(table, "Restoring ", page -> {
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
