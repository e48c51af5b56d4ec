package dev.tenure.internal.shadow;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.KeyView;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.sql.Sql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** The shadow tables. */
public final class Shadows {
    private final Sql sql;
    private final Home home;
    private final KeyView keys;

    Shadows(Sql sql, Home home, KeyView keys) {
        this.sql = sql;
        this.home = home;
        this.keys = keys;
    }

    public List<Shadow> read(PolicedTable table, Collection<Long> ids) {
        List<Shadow> shadows = new ArrayList<>();
        readLater(table, ids, shadows::add);
        sql.flush();
        return shadows;
    }

    /** The same as part of the next round trip. */
    void readLater(PolicedTable table, Collection<Long> ids, Consumer<Shadow> visitor) {
        Sql.chunks(ids)
                .forEach(chunk -> sql.later(
                        select(table) + " where row_id = any(" + home.array("bigint") + ")",
                        chunk.size(),
                        row -> visitor.accept(decode(row)),
                        Sql.ids(chunk)));
    }

    /** The next shadows in the order of their ids. */
    public List<Shadow> page(PolicedTable table, long afterId) {
        return sql.list(
                select(table) + " where row_id > ? order by row_id limit " + Sql.CHUNK, Shadows::decode, afterId);
    }

    /** Opens the shadows of these rows. The result has an entry for each id. */
    public Map<Long, OpenShadow> open(PolicedTable table, Collection<Long> ids) {
        Map<Long, OpenShadow> opened = unseal(table, read(table, ids));
        ids.forEach(id -> opened.computeIfAbsent(id, missing -> OpenShadow.unreadable(OpenShadow.Fault.MISSING)));
        return opened;
    }

    public Map<Long, OpenShadow> unseal(PolicedTable table, List<Shadow> shadows) {
        List<Long> keyIds = new ArrayList<>();
        shadows.forEach(shadow -> shadow.parts().forEach(part -> addKey(part.state(), keyIds)));
        Map<Long, KeyLookup> found = keys.find(keyIds);
        Sealer sealer = new Sealer(table);
        Map<Long, OpenShadow> opened = new HashMap<>(2 * shadows.size());
        shadows.forEach(shadow -> opened.put(shadow.rowId(), sealer.open(shadow, found)));
        return opened;
    }

    /** Seals rows under the keys that their states name, and replaces their shadows. */
    public void write(PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values) {
        write(table, rows, values, false);
    }

    /** Rows go in the order of their ids, which is quick, and does not show the order of their keys. */
    public void write(
            PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values, boolean fresh) {
        if (rows.isEmpty()) {
            return;
        }
        Sealer sealer = new Sealer(table);
        String query = "select * from unnest(" + home.array("bigint") + ", " + home.array("integer") + ", "
                + home.array(home.dialect().bytesType()) + ")";
        String statement = fresh
                ? "insert into " + name(table) + " " + query
                : home.dialect().upsert(name(table), List.of("row_id", "layout", "segments"), query);
        for (List<TrackedRow> chunk : Sql.chunks(TrackedRow.sorted(rows))) {
            List<Long> keyIds = new ArrayList<>();
            chunk.forEach(row -> row.segments().values().forEach(state -> addKey(state, keyIds)));
            Map<Long, KeyLookup> found = keys.find(keyIds);
            Long[] ids = new Long[chunk.size()];
            Integer[] layouts = new Integer[chunk.size()];
            byte[][] segments = new byte[chunk.size()][];
            for (int i = 0; i < ids.length; i++) {
                TrackedRow row = chunk.get(i);
                ids[i] = row.id();
                layouts[i] = row.layout();
                segments[i] = sealer.seal(row, values.apply(row), found).encode();
            }
            sql.later(statement, ids, layouts, segments);
        }
    }

    private static void addKey(SegmentState state, List<Long> keyIds) {
        if (state.keyId() != 0) {
            keyIds.add(state.keyId());
        }
    }

    public void remove(PolicedTable table, Collection<Long> ids) {
        Sql.chunks(ids)
                .forEach(chunk -> sql.later(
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

    private String select(PolicedTable table) {
        return "select row_id, layout, segments from " + name(table);
    }

    static Shadow decode(ResultSet row) throws SQLException {
        return Shadow.decode(row.getLong(1), row.getInt(2), row.getBytes(3));
    }

    private String name(PolicedTable table) {
        return home.dialect().quote(table.shadow());
    }
}
