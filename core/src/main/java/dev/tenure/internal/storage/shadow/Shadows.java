package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.ColumnTexts;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.OpenShadow;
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
import java.util.function.LongFunction;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Reads and writes the shadow tables, which hold the encrypted twin of each live row. */
public final class Shadows {
    /** What is known of the shadows that a write replaces. */
    public enum Existing {
        NONE,
        ALL,
        UNKNOWN
    }

    /** A row's entry and values, for its next shadow. */
    public record Unsealed(TrackedRow row, RowValues values) {}

    /** Opens shadows with the keys that were looked up for them. */
    record Opener(TenureTransaction space, LongFunction<KeyLookup> keys) {
        OpenShadow open(PolicedTable table, Shadow shadow) {
            return CompiledTable.of(space, table)
                    .sealer
                    .open(shadow, keys, layout -> CompiledTable.of(space, table.id(), layout).sealer);
        }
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
        Opener opener = opener(() -> shadows);
        Map<Long, OpenShadow> opened = new HashMap<>(2 * shadows.size());
        for (Shadow shadow : shadows) {
            opened.put(shadow.rowId(), opener.open(table, shadow));
        }
        return opened;
    }

    /** For some shadows, which are asked for only if their keys must be fetched from the store. */
    Opener opener(Supplier<List<Shadow>> shadows) {
        return new Opener(
                space,
                keys(() -> shadows.get().stream()
                        .flatMap(shadow -> shadow.parts().stream())
                        .map(Shadow.Part::state)));
    }

    private LongFunction<KeyLookup> keys(Supplier<Stream<SegmentState>> states) {
        return space.keyView()
                .finder(() -> states.get()
                        .map(SegmentState::keyId)
                        .filter(id -> id != 0)
                        .toList());
    }

    /** Seals rows under the keys that their states name, and replaces their shadows. */
    public void write(PolicedTable table, List<TrackedRow> rows, Function<TrackedRow, RowValues> values) {
        write(
                table,
                TrackedRow.sorted(rows).stream()
                        .map(row -> new Unsealed(row, values.apply(row)))
                        .toList(),
                Existing.UNKNOWN);
    }

    /** The rows must be in the order of their ids, which is quick, and does not show the order of their keys. */
    public void write(PolicedTable table, List<Unsealed> rows, Existing existing) {
        CompiledTable compiled = CompiledTable.of(space, table);
        LongFunction<KeyLookup> keys = keys(() -> rows.stream().flatMap(next -> next.row.segments().values().stream()));
        BoundRows.Template statement = switch (existing) {
            case NONE -> compiled.insertShadows;
            case ALL -> compiled.updateShadows;
            case UNKNOWN -> compiled.upsertShadows;
        };
        statement.write(
                sql,
                compiled.shadows,
                rows,
                (next, bound) -> bound.add(next.row.id())
                        .add(next.row.layout())
                        .add(compiled.sealer.seal(next.row, next.values, keys).encode()));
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

    /** A row of a table that has no column yet, to be filled by the places of the stored ones. */
    public ColumnTexts noValues(PolicedTable table) {
        return new ColumnTexts(CompiledTable.of(space, table).sealer.names());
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
