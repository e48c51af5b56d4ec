package dev.tenure.internal.operations;

import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.NamedRow;
import dev.tenure.internal.inspection.browse.ErasureHistory;
import dev.tenure.internal.inspection.browse.RowDetailsReader;
import dev.tenure.internal.inspection.browse.TableBrowser;
import dev.tenure.internal.inspection.browse.TableSummaries;
import dev.tenure.internal.operations.host.PagePosition;
import dev.tenure.internal.operations.host.RowFilter;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.report.DueCount;
import dev.tenure.internal.operations.report.ErasureProgress;
import dev.tenure.internal.operations.report.RestoredRow;
import dev.tenure.internal.operations.report.RowDetails;
import dev.tenure.internal.operations.report.RowLink;
import dev.tenure.internal.operations.report.RowPage;
import dev.tenure.internal.operations.report.RowVersions;
import dev.tenure.internal.operations.report.TableSummary;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.time.YearMonth;
import java.util.List;
import java.util.function.Function;

/** What the console shows of tables, rows and erasures. Nothing here changes a row, but the ledger records each snapshot that is opened. */
public final class BrowseOperations {
    private final EngineAccess access;

    BrowseOperations(EngineAccess access) {
        this.access = access;
    }

    public List<TableSummary> policedTables() {
        return read(space -> TableSummaries.policed(space.catalog()));
    }

    /** Tenure need not be set up for this one. */
    public List<String> unpolicedTables() {
        return access.withHost(TableSummaries::unpoliced);
    }

    /** One count for each of so many months, and a last one for all that comes after them. */
    public List<DueCount> due(YearMonth first, int months) {
        return read(space -> TableSummaries.due(space, first, months));
    }

    public RowPage<RowVersions> rows(int tableId, RowFilter filter, PagePosition position) {
        return access.withEngine(engine -> new TableBrowser(engine).rows(tableId, filter, position));
    }

    /** What a restore on that date would give back of a backup that is taken now. */
    public RowPage<RestoredRow> restoredRows(int tableId, Instant asOf, PagePosition position) {
        return access.withEngine(engine -> new TableBrowser(engine).restored(tableId, asOf, position));
    }

    /** How many rows of a table were written outside Hibernate, and have no shadow yet. */
    public long untrackedRows(int tableId) {
        return access.withEngine(engine -> new TableBrowser(engine).untracked(tableId));
    }

    /** The opaque id of a row, even if only snapshots are left of it. */
    public long find(RowName name) {
        return access.withEngine(engine -> new TableBrowser(engine).find(NamedRow.of(engine, name)));
    }

    /** The live and the deleted rows that have the primary key which this name gives. */
    public List<RowLink> withKey(RowName name) {
        return access.withEngine(engine -> new TableBrowser(engine).withKey(NamedRow.of(engine, name)));
    }

    /** The name of a row's table, which gives away nothing of the row. */
    public String tableOf(long rowId) {
        return read(space -> space.table(NamedRow.tracked(space, rowId)).name().toString());
    }

    public RowDetails row(long rowId) {
        return access.withEngine(engine -> new RowDetailsReader(engine).read(rowId));
    }

    public ErasureProgress.Page erasures(long skip, int size) {
        return access.withEngine(engine -> new ErasureHistory(engine).page(skip, size));
    }

    public ErasureProgress.Details erasure(String id) {
        return access.withEngine(engine -> new ErasureHistory(engine).details(id));
    }

    private <T> T read(Function<Workspace, T> work) {
        return access.withEngine(engine -> engine.spaces().run(work));
    }
}
