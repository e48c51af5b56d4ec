package dev.tenure.internal.shadow;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.sql.Sql;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** The shadow tables. */
public final class Shadows {

    private final Sql sql;
    private final Home home;
    private final KeyStore keys;

    Shadows(Sql sql, Home home, KeyStore keys) {
        this.sql = sql;
        this.home = home;
        this.keys = keys;
    }

    public List<Shadow> read(PolicedTable table, Collection<Long> ids) {
        return Sql.chunks(ids).stream()
                .flatMap(chunk -> select(table, "row_id = any(" + home.array("bigint") + ")", Sql.ids(chunk)).stream())
                .toList();
    }

    /** The next shadows in the order of their ids. */
    public List<Shadow> page(PolicedTable table, long afterId) {
        return select(table, "row_id > ? order by row_id limit " + Sql.CHUNK, afterId);
    }

    /** Opens the shadows of these rows. The result has an entry for each id. */
    public Map<Long, OpenShadow> open(PolicedTable table, Collection<Long> ids) {
        Map<Long, OpenShadow> opened = unseal(table, read(table, ids));
        ids.forEach(id -> opened.computeIfAbsent(id, missing -> OpenShadow.unreadable(OpenShadow.Fault.MISSING)));
        return opened;
    }

    public Map<Long, OpenShadow> unseal(PolicedTable table, List<Shadow> shadows) {
        Map<Long, KeyLookup> found = keys.find(shadows.stream()
                .flatMap(shadow -> shadow.parts().stream())
                .map(part -> part.state().keyId())
                .filter(id -> id != 0)
                .toList());
        Map<Long, OpenShadow> opened = new HashMap<>();
        shadows.forEach(shadow -> opened.put(shadow.rowId(), Sealer.open(table, shadow, found)));
        return opened;
    }

    /** Seals rows under the keys that their states name, and replaces their shadows. */
    public void write(PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values) {
        for (List<TrackedRow> chunk : Sql.chunks(rows)) {
            Map<Long, KeyLookup> found = keys.find(chunk.stream()
                    .flatMap(row -> row.segments().values().stream())
                    .map(SegmentState::keyId)
                    .filter(id -> id != 0)
                    .toList());
            sql.update(
                    home.dialect()
                            .upsert(
                                    name(table),
                                    List.of("row_id", "layout", "segments"),
                                    "select * from unnest(" + home.array("bigint") + ", " + home.array("integer") + ", "
                                            + home.array(home.dialect().bytesType()) + ")"),
                    Sql.ids(TrackedRow.ids(chunk)),
                    chunk.stream().map(TrackedRow::layout).toArray(Integer[]::new),
                    chunk.stream()
                            .map(row -> Sealer.seal(table, row, values.apply(row), found)
                                    .encode())
                            .toArray(byte[][]::new));
        }
    }

    public void remove(PolicedTable table, Collection<Long> ids) {
        Sql.chunks(ids)
                .forEach(chunk -> sql.update(
                        "delete from " + name(table) + " where row_id = any(" + home.array("bigint") + ")",
                        Sql.ids(chunk)));
    }

    /** The ids of shadows that the locator does not know. */
    public List<Long> strays(PolicedTable table) {
        return sql.longs("select row_id from " + name(table) + " s where not exists (select 1 from "
                + home.table(OwnTable.LOCATOR) + " l where l.row_id = s.row_id)");
    }

    /** Whether two versions of a row would give shadows with the same values. */
    public static boolean sameValues(PolicedTable table, RowValues a, RowValues b, Map<Integer, Long> links) {
        return Sealer.asStored(table, a, links).equals(Sealer.asStored(table, b, links));
    }

    private List<Shadow> select(PolicedTable table, String where, Object value) {
        return sql.list(
                "select row_id, layout, segments from " + name(table) + " where " + where,
                row -> Shadow.decode(row.getLong(1), row.getInt(2), row.getBytes(3)),
                value);
    }

    private String name(PolicedTable table) {
        return home.dialect().quote(table.shadow());
    }
}
