package dev.tenure.internal.inspection.browse;

import dev.tenure.internal.backup.restore.RestorePreview;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.engine.NamedRow;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.operations.host.PagePosition;
import dev.tenure.internal.operations.host.RowFilter;
import dev.tenure.internal.operations.report.RestoredRow;
import dev.tenure.internal.operations.report.RowLink;
import dev.tenure.internal.operations.report.RowPage;
import dev.tenure.internal.operations.report.RowVersions;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import java.time.Instant;
import java.util.List;

/** Pages through the rows of a policed table, and finds single ones. */
public record TableBrowser(RetentionEngine engine) {
    /** The ledger records the snapshots that this opens. */
    public RowPage<RowVersions> rows(int tableId, RowFilter filter, PagePosition position) {
        PolicedTable table = table(tableId);
        RowIdPage page = engine.spaces()
                .run(space -> RowIdPage.of(space.sql(), source(space.tenureTables(), table, filter), position));
        return page.with(page.arranged(StoredVersions.read(engine, table, page.ids()), StoredVersions::key).stream()
                .map(row -> row.report(table))
                .toList());
    }

    private static String source(TenureTables tenureTables, PolicedTable table, RowFilter filter) {
        String tracked =
                "select row_id from " + tenureTables.table(TenureTable.LOCATOR) + " where table_id = " + table.id();
        String archived = "select distinct row_id from " + tenureTables.table(TenureTable.SNAPSHOT_LOCATOR)
                + " where table_id = " + table.id();
        return switch (filter) {
            case ALL -> tracked + " union " + archived;
            case DELETED -> "(" + tracked + " union " + archived + ") except " + tracked + " and live";
            case ARCHIVED -> archived;
        };
    }

    /** What a restore on that date would give back of a backup that is taken now. */
    public RowPage<RestoredRow> restored(int tableId, Instant asOf, PagePosition position) {
        PolicedTable table = table(tableId);
        return engine.spaces().run(space -> {
            RowIdPage page = RowIdPage.of(
                    space.sql(),
                    "select row_id from " + space.tenureTables().table(TenureTable.LOCATOR)
                            + " where live and table_id = " + table.id(),
                    position);
            List<TrackedRow> tracked =
                    page.arranged(space.locator().byIds(page.ids(), RowLockMode.NONE), TrackedRow::key);
            return page.with(
                    tracked.isEmpty()
                            ? List.<RestoredRow>of()
                            : new RestorePreview(space, asOf)
                                    .of(table, tracked).stream()
                                            .map(row -> new RestoredRow(
                                                    StoredVersions.link(table, row.tracked()),
                                                    row.gone(),
                                                    row.copies(),
                                                    row.cells()))
                                            .toList());
        });
    }

    /** How many more rows the table has than Tenure knows of, which were written outside Hibernate. */
    public long untracked(int tableId) {
        PolicedTable table = table(tableId);
        return engine.spaces()
                .run(space -> space.sql()
                        .number(
                                "select (select count(*) from "
                                        + space.tenureTables().dialect().quote(table.name())
                                        + ") - (select count(*) from "
                                        + space.tenureTables().table(TenureTable.LOCATOR)
                                        + " where live and table_id = ?)",
                                table.id()));
    }

    /** The opaque id of a row, even if only snapshots are left of it. */
    public long find(NamedRow chosen) {
        return engine.spaces().run(space -> {
            List<Long> archived = new ArchiveIndex(space).rowsWithKey(chosen.table(), chosen.key());
            return archived.isEmpty()
                            || !space.locator()
                                    .byKeys(chosen.table(), List.of(chosen.key()))
                                    .isEmpty()
                    ? new Explainer(space).find(chosen.table(), chosen.key()).id()
                    : archived.get(0);
        });
    }

    /** The live and the deleted rows that have this primary key. */
    public List<RowLink> withKey(NamedRow row) {
        return engine.spaces().run(space -> space.locator().byKeys(row.table(), List.of(row.key()))).stream()
                .map(found -> StoredVersions.link(row.table(), found))
                .toList();
    }

    private PolicedTable table(int id) {
        return engine.spaces().run(space -> NamedRow.table(space.catalog(), id));
    }
}
