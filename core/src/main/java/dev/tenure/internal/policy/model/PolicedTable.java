package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A table that some policy covers, with its columns divided into segments. Each of its rows has an encrypted shadow,
 * which is backed up instead of the row.
 *
 * @param layout the catalog version in which its shape, segments or rules last changed
 * @param key the columns that identify a row; in a table without a key, all of them
 * @param keyless whether equal rows may occur, as in a bag; they are then found through their owner
 * @param segments the row segment first
 */
public record PolicedTable(
        int id,
        int layout,
        TableName name,
        TableName shadow,
        TableName archive,
        List<Column> columns,
        List<String> key,
        boolean keyless,
        List<Reference> references,
        List<Segment> segments,
        TableFacts facts)
        implements PolicedShape {

    public Optional<Column> findColumn(String column) {
        for (Column candidate : columns) {
            if (candidate.name().equals(column)) {
                return Optional.of(candidate);
            }
        }
        return Optional.empty();
    }

    public Column column(String column) {
        return findColumn(column).orElseThrow(() -> new IllegalStateException(name + " has no column " + column));
    }

    @Override
    public List<Column> columns(List<String> names) {
        return names.stream().map(this::column).toList();
    }

    @Override
    public List<Column> stored() {
        for (Column column : columns) {
            if (column.generated()) {
                return columns.stream().filter(c -> !c.generated()).toList();
            }
        }
        return columns;
    }

    public List<String> storedNames() {
        List<String> names = new ArrayList<>(columns.size());
        for (Column column : stored()) {
            names.add(column.name());
        }
        return names;
    }

    /** The segment in which a reference's link travels. */
    public Segment segmentOf(Reference reference) {
        for (Segment segment : segments) {
            if (!segment.row()
                    && !Collections.disjoint(segment.columns(), reference.link().columns())) {
                return segment;
            }
        }
        return rowSegment();
    }

    /** A table is used as a map key often, and its id and layout tell it from others. */
    @Override
    public int hashCode() {
        return 31 * id + layout;
    }

    public boolean hasLargeObjects() {
        for (Column column : columns) {
            if (column.kind() == ValueKind.LARGE_OBJECT) {
                return true;
            }
        }
        return false;
    }

    public Segment rowSegment() {
        return segments.get(0);
    }

    /** Whether a policy can purge its rows whole. */
    public boolean purgeable() {
        return rowSegment().sealed();
    }

    /** The reference to the entity that its rows are a piece of, if they are. */
    public Optional<Reference> owner() {
        for (Reference reference : references) {
            if (reference.role() == LinkRole.TWIN || reference.role() == LinkRole.PART) {
                return Optional.of(reference);
            }
        }
        return Optional.empty();
    }

    /** The columns by which its rows are looked up. */
    public List<String> lookup() {
        return keyless ? owner().orElseThrow().link().columns() : key;
    }

    /** What a row is looked up by. */
    public RowKey lookupOf(RowKey rowKey) {
        return keyless ? keyValues(rowKey).key(lookup()) : rowKey;
    }

    /** A key as the values of its columns. */
    public RowValues keyValues(RowKey rowKey) {
        Map<String, String> values = new LinkedHashMap<>();
        for (int i = 0; i < Math.min(key.size(), rowKey.parts().size()); i++) {
            values.put(key.get(i), rowKey.parts().get(i));
        }
        return new RowValues(values, 1);
    }

    public String attribute(String column) {
        return facts.attributes().getOrDefault(column, column);
    }

    public List<String> attributes(List<String> names) {
        return names.stream().map(this::attribute).distinct().toList();
    }

    public PolicedTable withLayout(int newLayout) {
        return new PolicedTable(
                id, newLayout, name, shadow, archive, columns, key, keyless, references, segments, facts);
    }
}
