package dev.tenure.internal.backup.restore;

import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PlannerStatistics;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.verify.EntriesFromShadows;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * During a restore, fills the empty locator from the shadows. Where no foreign key of a table has to wait for another
 * table's rows, its live rows are inserted in the same pass.
 */
final class LocatorRebuild {
    /** Live rows went in that a later step would have changed. */
    private static final class InsertedTooSoon extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    private final Workspace space;
    private final Map<TableName, String> indexes;
    private final EntriesFromShadows intake;
    private final List<String> orphans = new ArrayList<>();
    private final Set<Integer> inserted = new HashSet<>();
    private final AtomicLong rows = new AtomicLong();

    private LocatorRebuild(Workspace space) {
        TableUpkeep upkeep = space.dialect().upkeep();
        boolean unindexed = upkeep.hasTransactionalDdl()
                && upkeep.mayAlter(space.sql(), space.tenureTables().name(TenureTable.LOCATOR));
        this.space = space;
        this.indexes = unindexed ? space.tenureTables().indexes(TenureTable.LOCATOR) : Map.of();
        this.intake = new EntriesFromShadows(
                space, unindexed ? EntriesFromShadows.Start.UNINDEXED : EntriesFromShadows.Start.EMPTY);
    }

    /**
     * Fills the locator alone.
     *
     * @param check hears what could not be read, before any row is left out for that
     */
    static LocatorRebuild alone(Workspace space, Consumer<List<String>> check) {
        return new LocatorRebuild(space).run(table -> false, check);
    }

    /** Inserts live rows along with it. If that proves too soon, or the database refuses one, it starts again without. */
    static LocatorRebuild withLiveRows(Workspace space, Consumer<List<String>> check) {
        try {
            return space.sql()
                    .atomically(() -> new LocatorRebuild(space)
                            .run(table -> table.references().stream().noneMatch(Reference::byRowId), check));
        } catch (InsertedTooSoon | DatabaseException e) {
            return alone(space, check);
        }
    }

    EntriesFromShadows intake() {
        return intake;
    }

    /** The live rows that stay out because a row that they cannot do without is gone. */
    List<String> orphans() {
        return orphans;
    }

    boolean hasInserted(PolicedTable table) {
        return inserted.contains(table.id());
    }

    /** How many live rows it has inserted. */
    long rows() {
        return rows.get();
    }

    private LocatorRebuild run(Predicate<PolicedTable> withLiveRows, Consumer<List<String>> check) {
        indexes.keySet()
                .forEach(index -> space.sql()
                        .execute("drop index if exists " + space.dialect().quote(index)));
        PlannerStatistics statistics = new PlannerStatistics(List.of());
        for (PolicedTable table : space.catalog().tables()) {
            boolean live = withLiveRows.test(table) && inserted.add(table.id());
            new ShadowPages(space).each(table, live ? "Restoring " : "Opening ", page -> {
                List<RowValues> values = intake.take(table, page);
                if (live && page.stream().anyMatch(shadow -> shadow.layout() != table.layout() && shadow.live())) {
                    throw new InsertedTooSoon();
                }
                if (live) {
                    space.liveWrites().insert(table, values);
                    rows.addAndGet(values.stream().mapToLong(RowValues::copies).sum());
                }
                statistics.added(page.size(), Workspaces.within(space));
            });
        }
        check.accept(intake.losses());
        buildIndexes();
        space.dialect()
                .analyze(
                        space.sql(),
                        List.of(
                                space.tenureTables().name(TenureTable.LOCATOR),
                                space.tenureTables().name(TenureTable.LINK)));
        if (!Collections.disjoint(new OrphanedRows(space, intake, orphans).drop(), inserted)) {
            throw new InsertedTooSoon();
        }
        return this;
    }

    private void buildIndexes() {
        Supplier<Boolean> build = () -> {
            indexes.values().forEach(space.sql()::execute);
            return true;
        };
        try {
            space.sql().atomically(build);
        } catch (DatabaseException keyCameTwice) {
            if (!inserted.isEmpty()) {
                throw keyCameTwice;
            }
            buryRepeatedKeys();
            space.sql().atomically(build);
        }
    }

    /** Of the shadows of one row that was tracked twice, all but the first become tombstones, whose keys go on their dates. */
    private void buryRepeatedKeys() {
        for (TrackedRow row : space.locator()
                .asStored()
                .byIds(
                        space.sql()
                                .longs(
                                        "select row_id from (select row_id, row_number() over (partition by row_key order by row_id) n from "
                                                + space.nameOf(TenureTable.LOCATOR)
                                                + " where live) r where n > 1"),
                        RowLockMode.NONE)) {
            PolicedTable table = space.history().apply(row.layout()).table(row.table());
            TrackedRow tombstone = new TrackedRow(
                    row.id(),
                    row.table(),
                    row.layout(),
                    false,
                    row.key(),
                    row.links(),
                    row.carriedClocks(table),
                    row.segments());
            space.shadows().write(table, List.of(tombstone), same -> table.keyValues(row.key()));
            space.locator().write(List.of(row), List.of(tombstone));
        }
    }
}
