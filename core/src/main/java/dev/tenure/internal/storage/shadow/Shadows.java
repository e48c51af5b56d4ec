package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.Sealer;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/** Reads and writes the shadow tables, which hold the encrypted twin of each live row. */
public final class Shadows {
    /** What is known of the shadows that a write replaces. */
    public enum Existing {
        NONE,
        ALL,
        UNKNOWN
    }

    private final Workspace space;
    private final Sql sql;
    private final TenureTables tenureTables;

    Shadows(Workspace space) {
        this.space = space;
        this.sql = space.sql();
        this.tenureTables = space.tenureTables();
    }

    public List<Shadow> read(PolicedTable table, Collection<Long> ids) {
        List<Shadow> shadows = new ArrayList<>();
        readLater(table, ids, shadows::add);
        sql.flush();
        return shadows;
    }

    /** The same as part of the next round trip. */
    void readLater(PolicedTable table, Collection<Long> ids, Consumer<Shadow> visitor) {
        Sql.chunks(ids, Sql.LARGE_CHUNK)
                .forEach(chunk -> sql.later(
                        select(table) + " where row_id = any(" + tenureTables.array("bigint") + ")",
                        chunk.size(),
                        row -> visitor.accept(decode(row)),
                        Sql.ids(chunk)));
    }

    /** Those from one id to another, as part of the next round trip. */
    void readRangeLater(PolicedTable table, long first, long last, Consumer<Shadow> visitor) {
        sql.later(
                select(table) + " where row_id between ? and ?",
                Sql.CHUNK,
                row -> visitor.accept(decode(row)),
                new Object[] {first, last});
    }

    /** The next shadows in the order of their ids. */
    public List<Shadow> page(PolicedTable table, long afterId, int count) {
        return sql.list(select(table) + " where row_id > ? order by row_id limit " + count, Shadows::decode, afterId);
    }

    /** How many shadows of a table to work on at once, going by the size of its first ones. */
    public int pageSize(PolicedTable table) {
        return sql.number("select max(octet_length(segments)) from (select segments from " + name(table) + " limit "
                                + Sql.CHUNK + ") s")
                        > Sql.SHORT_ROW_BYTES
                ? Sql.CHUNK
                : Sql.LARGE_CHUNK;
    }

    /** Opens the shadows of these rows. The result has an entry for each id. */
    public Map<Long, OpenShadow> open(PolicedTable table, Collection<Long> ids) {
        Map<Long, OpenShadow> opened = unseal(table, read(table, ids));
        ids.forEach(id -> opened.computeIfAbsent(id, missing -> OpenShadow.unreadable(OpenShadow.Fault.MISSING)));
        return opened;
    }

    public Map<Long, OpenShadow> unseal(PolicedTable table, List<Shadow> shadows) {
        List<Long> keyIds = new ArrayList<>();
        for (Shadow shadow : shadows) {
            for (Shadow.Part part : shadow.parts()) {
                addKey(part.state(), keyIds);
            }
        }
        Map<Long, KeyLookup> found = space.keyView().find(keyIds);
        Sealer sealer = CompiledTable.of(space, table).sealer;
        Map<Long, OpenShadow> opened = new HashMap<>(2 * shadows.size());
        for (Shadow shadow : shadows) {
            opened.put(
                    shadow.rowId(),
                    sealer.open(shadow, found, layout -> CompiledTable.of(space, table.id(), layout).sealer));
        }
        return opened;
    }

    /** Seals rows under the keys that their states name, and replaces their shadows. */
    public void write(PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values) {
        write(table, rows, values, Existing.UNKNOWN);
    }

    /** Rows go in the order of their ids, which is quick, and does not show the order of their keys. */
    public void write(
            PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values, Existing existing) {
        CompiledTable compiled = CompiledTable.of(space, table);
        List<Long> keyIds = new ArrayList<>();
        for (TrackedRow row : rows) {
            for (int i = 0; i < row.segments().size(); i++) {
                addKey(row.segments().value(i), keyIds);
            }
        }
        Map<Long, KeyLookup> found = space.keyView().find(keyIds);
        BoundRows.Template statement = switch (existing) {
            case NONE -> compiled.insertShadows;
            case ALL -> compiled.updateShadows;
            case UNKNOWN -> compiled.upsertShadows;
        };
        statement.write(
                sql,
                compiled.shadows,
                TrackedRow.sorted(rows),
                (row, bound) -> bound.add(row.id())
                        .add(row.layout())
                        .add(compiled.sealer.seal(row, values.apply(row), found).encode()));
    }

    private static void addKey(SegmentState state, List<Long> keyIds) {
        if (state.keyId() != 0) {
            keyIds.add(state.keyId());
        }
    }

    public void remove(PolicedTable table, Collection<Long> ids) {
        Sql.chunks(ids)
                .forEach(chunk -> sql.later(
                        "delete from " + name(table) + " where row_id = any(" + tenureTables.array("bigint") + ")",
                        Sql.ids(chunk)));
    }

    /** The ids of shadows that the locator does not know. */
    public List<Long> strays(PolicedTable table) {
        return sql.longs("select row_id from " + name(table) + " s where not exists (select 1 from "
                + tenureTables.table(TenureTable.LOCATOR) + " l where l.row_id = s.row_id)");
    }

    /** Whether two versions of a row would give shadows with the same values. */
    public boolean sameValues(PolicedTable table, RowValues a, RowValues b, Map<Integer, Long> links) {
        return CompiledTable.of(space, table).sealer.sameValues(a, b, links);
    }

    private String select(PolicedTable table) {
        return "select row_id, layout, segments from " + name(table);
    }

    private static Shadow decode(ResultSet row) throws SQLException {
        return Shadow.decode(row.getLong(1), row.getInt(2), row.getBytes(3));
    }

    private String name(PolicedTable table) {
        return tenureTables.dialect().quote(table.shadow());
    }
}
