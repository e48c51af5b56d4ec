package dev.tenure.console.internal.page;

import static dev.tenure.console.internal.web.HtmlParts.badge;
import static dev.tenure.console.internal.web.HtmlParts.fact;
import static dev.tenure.console.internal.web.HtmlParts.facts;
import static dev.tenure.console.internal.web.HtmlParts.hint;
import static dev.tenure.console.internal.web.HtmlParts.named;
import static dev.tenure.console.internal.web.HtmlParts.value;
import static dev.tenure.console.internal.web.HtmlParts.when;
import static j2html.TagCreator.code;
import static j2html.TagCreator.div;
import static j2html.TagCreator.each;
import static j2html.TagCreator.p;
import static j2html.TagCreator.text;

import dev.tenure.console.internal.web.ConsoleRequest;
import dev.tenure.console.internal.web.HtmlParts.Tone;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.archive.StoredSnapshot;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import j2html.tags.DomContent;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A row as it is live, as its shadow holds it, and as the newest of its snapshots does.
 *
 * @param tracked null if only snapshots are left of it
 */
record Versions(
        long rowId,
        @Nullable TrackedRow tracked,
        @Nullable RowValues live,
        List<DomContent> segments,
        List<String> holds,
        long snapshots,
        @Nullable StoredSnapshot newest) {
    private static final int CIPHERTEXT_BYTES = 16;
    private static final int LONGEST_VALUE = 200;

    private record Archival(long newest, long count) {}

    /** The ledger records the snapshots that this opens. */
    static List<Versions> read(RetentionEngine engine, PolicedTable table, List<Long> ids) {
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
            Map<Long, List<DomContent>> shadows = space.shadows().read(table, ids).stream()
                    .collect(Collectors.toMap(Shadow::rowId, shadow -> describe(space, table, shadow)));
            Map<Long, List<HeldRows.Held>> held = new HeldRows(space, graph).ofIds(ids);
            return ids.stream()
                    .map(id -> {
                        TrackedRow row = tracked.get(id);
                        Archival archival = archived.getOrDefault(id, new Archival(0, 0));
                        return new Versions(
                                id,
                                row,
                                row != null && row.live() ? live.get(row.key()) : null,
                                shadows.getOrDefault(id, List.of()),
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

    private static List<DomContent> describe(Workspace space, PolicedTable today, Shadow shadow) {
        if (shadow.parts().isEmpty()) {
            return List.of(badge(Tone.BAD, "damaged"));
        }
        List<DomContent> parts = new ArrayList<>();
        for (Segment segment :
                space.history().apply(shadow.layout()).table(today.id()).segments()) {
            shadow.parts().stream()
                    .filter(part -> part.segmentId() == segment.id()
                            && !segment.columns().isEmpty())
                    .forEach(part -> {
                        boolean sealed = part.state().keyId() != 0;
                        byte[] bytes = part.content();
                        parts.add(div(
                                        sealed
                                                ? badge(Tone.GOOD, "sealed")
                                                : part.state().purged()
                                                        ? badge(Tone.WARN, "purged")
                                                        : badge(Tone.PLAIN, "in the clear"),
                                        text(asStored(today, segment.columns(), sealed)),
                                        when(
                                                sealed,
                                                code(HexFormat.of()
                                                                        .formatHex(
                                                                                bytes,
                                                                                0,
                                                                                Math.min(
                                                                                        bytes.length, CIPHERTEXT_BYTES))
                                                                + "…")
                                                        .withTitle("Key "
                                                                + part.state().keyId())
                                                        .withClass("cipher")))
                                .withClass("segment"));
                    });
        }
        return parts;
    }

    /** Names columns. An unsealed foreign key to a row that can be purged is stored as that row's opaque id. */
    static String asStored(PolicedTable table, List<String> columns, boolean sealed) {
        Set<String> opaque = table.references().stream()
                .filter(reference -> reference.byRowId() && !sealed)
                .flatMap(reference -> reference.link().columns().stream())
                .filter(column -> !table.key().contains(column))
                .collect(Collectors.toSet());
        return columns.stream()
                .map(column -> table.attribute(column) + (opaque.contains(column) ? " (as an opaque id)" : ""))
                .distinct()
                .collect(Collectors.joining(", "));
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

    /** A row's primary key, short enough for a heading. */
    static String name(PolicedTable table, RowKey key) {
        String id = String.join(", ", key.parts());
        return table.name() + " " + (id.length() > 60 ? id.substring(0, 60) + "…" : id);
    }

    DomContent badges() {
        return each(
                when(tracked == null || !tracked.live(), badge(Tone.WARN, "deleted")),
                each(holds, hold -> badge(Tone.BAD, "held by " + hold)),
                when(
                        live != null && live.copies() > 1,
                        badge(Tone.PLAIN, live == null ? "" : live.copies() + " equal rows")));
    }

    DomContent sideBySide(ConsoleRequest x, PolicedTable table) {
        DomContent now = live != null
                ? values(table, live)
                : hint(
                        tracked != null && tracked.live()
                                ? "Deleted outside Hibernate, and not settled yet."
                                : "Deleted.");
        DomContent archive = newest == null
                ? hint("No snapshot.")
                : each(
                        values(table, archived().orElseThrow().values()),
                        hint((snapshots == 1 ? "Taken " : "The newest of " + snapshots + ", taken ")
                                + x.when(newest.header().takenAt()) + " for "
                                + named(newest.header().policy()) + "."));
        return div(
                        side("Live", now),
                        side("Shadow", segments.isEmpty() ? hint("No shadow.") : div().with(segments)),
                        side("Archive", archive))
                .withClass("versions");
    }

    private static DomContent side(String name, DomContent content) {
        return div(p(name).withClass("side"), content).withClass(name.toLowerCase(Locale.ROOT));
    }

    static DomContent values(PolicedTable table, RowValues values) {
        return facts(values.byColumn().entrySet().stream()
                .map(cell -> fact(table.attribute(cell.getKey()), value(cell.getValue(), LONGEST_VALUE))));
    }
}
