package dev.tenure.internal.inspection.browse;

import dev.tenure.Explanation;
import dev.tenure.internal.engine.NamedRow;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.operations.report.RowDetails;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** Gathers all that is known of one row. The ledger records the snapshots that this opens. */
public record RowDetailsReader(RetentionEngine engine) {
    private static final int LISTED = RowDetails.LISTED;

    public RowDetails read(long rowId) {
        PolicedTable table = engine.spaces()
                .run(space -> space.sql()
                        .first(
                                "select table_id from " + space.tenureTables().table(TenureTable.LOCATOR)
                                        + " where row_id = ? union select table_id from "
                                        + space.tenureTables().table(TenureTable.SNAPSHOT_LOCATOR)
                                        + " where row_id = ?",
                                row -> row.getInt(1),
                                rowId,
                                rowId)
                        .flatMap(id -> space.catalog().tables().stream()
                                .filter(policed -> policed.id() == id)
                                .findFirst())
                        .orElseThrow(NamedRow::gone));
        StoredVersions row = StoredVersions.read(engine, table, List.of(rowId)).get(0);
        List<StoredSnapshot> snapshots = row.snapshots() <= 1
                ? Stream.ofNullable(row.newest()).toList()
                : engine.snapshots(index -> index.withRows(List.of(rowId)).stream()
                        .sorted(Comparator.reverseOrder())
                        .limit(LISTED)
                        .toList());
        Optional<TrackedRow> tracked = Optional.ofNullable(row.tracked())
                .filter(known -> engine.spaces().run(space -> NamedRow.hasItsKey(space, known)));
        Optional<Explanation> explanation = tracked.map(known -> engine.explain(table, known.key()));
        List<Explanation.Attribute> attributes =
                explanation.map(Explanation::attributes).orElse(List.of());
        Catalog catalog = engine.installation().catalog();
        return engine.spaces()
                .run(space -> new RowDetails(
                        table.name().toString(),
                        row.report(table),
                        explanation.orElse(null),
                        new RowTimeline(space).of(rowId, tracked, attributes, snapshots),
                        snapshots.stream()
                                .map(snapshot -> StoredVersions.report(
                                        snapshot, snapshot.rows().stream().limit(5L * LISTED), catalog::table))
                                .toList(),
                        tracked.map(known -> linked(space, known)).orElse(List.of())));
    }

    private static List<RowDetails.Linked> linked(Workspace space, TrackedRow row) {
        List<RowDetails.Linked> groups = new ArrayList<>();
        BiConsumer<String, Collection<Long>> add = (heading, ids) -> {
            if (!ids.isEmpty()) {
                groups.add(new RowDetails.Linked(
                        heading,
                        space.graph().rows(ids.stream().limit(LISTED).toList()).values().stream()
                                .map(other -> StoredVersions.link(space.table(other), other))
                                .toList(),
                        ids.size()));
            }
        };
        add.accept("It points to", row.links().values());
        for (Reference reference : space.catalog().referencesTo(space.table(row).name())) {
            add.accept(
                    "From " + reference.link().child(),
                    TrackedRow.ids(space.links().children(List.of(row.id()), reference)));
        }
        return groups;
    }
}
