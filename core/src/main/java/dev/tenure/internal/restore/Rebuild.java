package dev.tenure.internal.restore;

import dev.tenure.TenureException;
import dev.tenure.internal.archive.ArchiveIndex;
import dev.tenure.internal.archive.ArchiveStore;
import dev.tenure.internal.archive.StoredSnapshot;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.dialect.Obstacles;
import dev.tenure.internal.dialect.Unmade;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.Statistics;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.verify.ShadowIntake;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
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

        ShadowIntake intake = new ShadowIntake(space, true);
        tables.forEach(table -> takeIn(table, intake));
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
        dropOrphans();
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
        tables.forEach(table -> space.locator()
                .eachPage(
                        table,
                        page -> new Settler(space)
                                .settle(new ChangedRows().tracked(TrackedRow.ids(live(page))), Mode.RESTORE)));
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

    private void takeIn(PolicedTable table, ShadowIntake intake) {
        Statistics statistics = new Statistics(table);
        ReadAhead.all(after -> Optional.of(space.shadows().page(table, after))
                .filter(page -> !page.isEmpty())
                .map(page -> {
                    Runnable take = intake.open(table, page);
                    return new ReadAhead.Page(page.get(page.size() - 1).rowId(), () -> {
                        take.run();
                        statistics.added(page.size(), Workspaces.within(space));
                        advance("Opening " + table.name(), page.size(), table);
                    });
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

    /** A link to a row that is gone becomes NULL. Where it cannot, its row goes too, and so on down. */
    private void dropOrphans() {
        String dangling = "select distinct child_id from " + space.home().table(OwnTable.LINK)
                + " k where not exists (select 1 from " + space.home().table(OwnTable.LOCATOR)
                + " l where l.row_id = k.parent_id)";
        for (List<Long> ids = space.sql().longs(dangling);
                !ids.isEmpty();
                ids = space.sql().longs(dangling)) {
            for (List<Long> chunk : Sql.chunks(ids)) {
                RowGraph graph = space.graph();
                Collection<TrackedRow> rows = graph.rows(chunk).values();
                graph.readParents(rows);
                space.byTable(rows).forEach((table, group) -> unlink(table, group, graph));
            }
        }
    }

    private void unlink(PolicedTable today, List<TrackedRow> rows, RowGraph graph) {
        List<TrackedRow> gone = new ArrayList<>();
        for (Map.Entry<Integer, List<TrackedRow>> layout :
                rows.stream().collect(Collectors.groupingBy(TrackedRow::layout)).entrySet()) {
            PolicedTable table = space.history().apply(layout.getKey()).table(today.id());
            Map<Long, OpenShadow> shadows = space.shadows().open(table, TrackedRow.ids(layout.getValue()));
            Map<TrackedRow, RowValues> kept = new LinkedHashMap<>();
            for (TrackedRow row : layout.getValue()) {
                List<Reference> broken = table.references().stream()
                        .filter(r -> row.links().containsKey(r.id())
                                && graph.rows(List.of(row.links().get(r.id()))).isEmpty())
                        .toList();
                if (broken.stream()
                        .anyMatch(r -> r.required()
                                && (row.live() || !Collections.disjoint(r.link().columns(), table.key())))) {
                    gone.add(row);
                    if (row.live()) {
                        orphans.add(table.name() + ", row " + row.id() + ": the "
                                + broken.get(0).link().parent() + " that it pointed to is gone");
                    }
                    continue;
                }
                Map<Integer, Long> links = new TreeMap<>(row.links());
                RowValues values = Objects.requireNonNull(shadows.get(row.id())).values();
                for (Reference reference : broken) {
                    links.remove(reference.id());
                    values = row.live() ? values.with(reference.link().columns(), RowKey.NONE) : values;
                }
                kept.put(row.withLinks(links), values);
            }
            space.shadows().write(table, List.copyOf(kept.keySet()), row -> Objects.requireNonNull(kept.get(row)));
            space.locator()
                    .write(
                            layout.getValue().stream()
                                    .filter(row -> !gone.contains(row))
                                    .toList(),
                            kept.keySet(),
                            space.dates());
        }
        space.forget(gone);
    }

    private void insert(PolicedTable table, AtomicLong count) {
        ReadAhead.all(after -> Optional.of(space.locator().page(table, after))
                .filter(page -> !page.isEmpty())
                .map(page -> {
                    List<RowValues> values = values(table, live(page));
                    return new ReadAhead.Page(page.get(page.size() - 1).id(), () -> {
                        space.liveWrites().insert(table, values);
                        advance("Restoring " + table.name(), values.size(), table);
                        count.addAndGet(
                                values.stream().mapToLong(RowValues::copies).sum());
                    });
                }));
    }

    private List<RowValues> values(PolicedTable table, List<TrackedRow> rows) {
        RowGraph graph = space.graph();
        Map<Long, OpenShadow> shadows = graph.open(rows);
        graph.readParentKeys(rows, shadows);
        return rows.stream()
                .map(row -> graph.withParentKeys(
                        table, Objects.requireNonNull(shadows.get(row.id())).values(), row.links()))
                .toList();
    }

    private static List<TrackedRow> live(List<TrackedRow> rows) {
        return rows.stream().filter(TrackedRow::live).toList();
    }
}
