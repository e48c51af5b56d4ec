package dev.tenure.internal.inspection.browse;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.operations.report.RowLink;
import dev.tenure.internal.operations.report.RowVersions;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads a row from its table, its shadow and the newest of its snapshots.
 *
 * @param tracked null if only snapshots are left of it
 * @param shadow null if the shadow is damaged
 */
record StoredVersions(
        long rowId,
        @Nullable TrackedRow tracked,
        @Nullable RowValues live,
        @Nullable List<RowVersions.ShadowPart> shadow,
        List<String> holds,
        long snapshots,
        @Nullable StoredSnapshot newest) {
    private static final int CIPHERTEXT_BYTES = 16;

    private record Archival(long newest, long count) {}

    /** The ledger records the snapshots that this opens. */
    static List<StoredVersions> read(RetentionEngine engine, PolicedTable table, List<Long> ids) {
        Map<Long, Archival> archived = new HashMap<>();
        engine.spaces()
                .execute(space -> space.sql()
                        .each(
                                "select row_id, max(snapshot_id), count(*) from "
                                        + space.tenureTables().table(TenureTable.SNAPSHOT_LOCATOR)
                                        + " where row_id = any("
                                        + space.tenureTables().array("bigint") + ") group by row_id",
                                row -> archived.put(row.getLong(1), new Archival(row.getLong(2), row.getLong(3))),
                                Sql.ids(ids)));
        Map<Long, StoredSnapshot> opened = new HashMap<>();
        if (!archived.isEmpty()) {
            engine.snapshots(index -> archived.values().stream()
                            .map(Archival::newest)
                            .distinct()
                            .sorted()
                            .toList())
                    .forEach(snapshot -> opened.put(snapshot.header().sequence(), snapshot));
        }
        return engine.spaces().run(space -> {
            RowGraph graph = space.graph();
            Map<Long, TrackedRow> tracked = graph.rows(ids);
            Map<RowKey, RowValues> live = space.liveRows()
                    .read(
                            table,
                            table.lookup(),
                            tracked.values().stream()
                                    .filter(TrackedRow::live)
                                    .map(row -> table.lookupOf(row.key()))
                                    .toList(),
                            RowLockMode.NONE);
            Map<Long, Shadow> shadows = space.shadows().read(table, ids).stream()
                    .collect(Collectors.toMap(Shadow::rowId, shadow -> shadow));
            Map<Long, List<HeldRows.Held>> held = new HeldRows(space, graph).ofIds(ids);
            return ids.stream()
                    .map(id -> {
                        TrackedRow row = tracked.get(id);
                        Archival archival = archived.getOrDefault(id, new Archival(0, 0));
                        return new StoredVersions(
                                id,
                                row,
                                row != null && row.live() ? live.get(row.key()) : null,
                                describe(space, table, shadows.get(id)),
                                held.getOrDefault(id, List.of()).stream()
                                        .map(HeldRows.Held::name)
                                        .distinct()
                                        .toList(),
                                archival.count,
                                opened.get(archival.newest));
                    })
                    .toList();
        });
    }

    private static @Nullable List<RowVersions.ShadowPart> describe(
            Workspace space, PolicedTable today, @Nullable Shadow shadow) {
        if (shadow == null || shadow.parts().isEmpty()) {
            return shadow == null ? List.of() : null;
        }
        List<RowVersions.ShadowPart> parts = new ArrayList<>();
        for (Segment segment :
                space.history().apply(shadow.layout()).table(today.id()).segments()) {
            shadow.parts().stream()
                    .filter(part -> part.segmentId() == segment.id()
                            && !segment.columns().isEmpty())
                    .forEach(part -> {
                        boolean sealed = part.state().keyId() != 0;
                        byte[] bytes = part.content();
                        parts.add(new RowVersions.ShadowPart(
                                TableSummaries.asStored(today, segment.columns(), sealed),
                                part.state().keyId(),
                                part.state().purged(),
                                sealed
                                        ? HexFormat.of().formatHex(bytes, 0, Math.min(bytes.length, CIPHERTEXT_BYTES))
                                        : ""));
                    });
        }
        return parts;
    }

    private Optional<StoredSnapshot.Row> archived() {
        return Stream.ofNullable(newest)
                .flatMap(snapshot -> snapshot.rows().stream())
                .filter(row -> row.rowId() == rowId)
                .findFirst();
    }

    RowKey key() {
        return tracked != null
                ? tracked.key()
                : archived().map(StoredSnapshot.Row::key).orElse(RowKey.NONE);
    }

    RowVersions report(PolicedTable table) {
        return new RowVersions(
                link(table, rowId, key(), tracked == null || !tracked.live()),
                live == null ? null : values(table, live),
                live == null ? 0 : live.copies(),
                shadow == null,
                shadow == null ? List.of() : shadow,
                holds,
                snapshots,
                newest == null ? null : report(newest, Stream.of(archived().orElseThrow()), id -> table));
    }

    /** A snapshot with these of its rows. */
    static RowVersions.Archived report(
            StoredSnapshot snapshot, Stream<StoredSnapshot.Row> rows, IntFunction<PolicedTable> tables) {
        StoredSnapshot.Header header = snapshot.header();
        return new RowVersions.Archived(
                header.sequence(),
                header.takenAt(),
                header.policy(),
                snapshot.rows().size(),
                rows.map(row -> {
                            PolicedTable table = tables.apply(row.tableId());
                            return new RowVersions.Member(
                                    link(table, row.rowId(), row.key(), false), values(table, row.values()));
                        })
                        .toList());
    }

    static RowLink link(PolicedTable table, TrackedRow row) {
        return link(table, row.id(), row.key(), !row.live());
    }

    /** The primary key is cut short enough for a heading. */
    private static RowLink link(PolicedTable table, long rowId, RowKey key, boolean deleted) {
        String id = String.join(", ", key.parts());
        return new RowLink(rowId, table.name() + " " + (id.length() > 60 ? id.substring(0, 60) + "…" : id), deleted);
    }

    private static List<RowVersions.Value> values(PolicedTable table, RowValues values) {
        return values.byColumn().entrySet().stream()
                .map(cell -> new RowVersions.Value(table.attribute(cell.getKey()), cell.getValue()))
                .toList();
    }
}
