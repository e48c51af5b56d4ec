package dev.tenure.internal.schema.lock;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;

/**
 * How a policed table, as the database has it now, differs from what the catalog recorded.
 *
 * @param changes each difference in words
 * @param lost the columns whose values were dropped or converted
 * @param additive whether there are only new nullable columns
 */
public record ShapeDrift(PolicedTable table, List<String> changes, List<String> lost, boolean additive) {

    /** The tables that differ. */
    public static List<ShapeDrift> of(List<PolicedTable> tables, Schema schema, Renames renames) {
        return tables.stream()
                .map(table -> of(table, schema.tables().get(renames.of(table.name())), renames))
                .filter(drift -> !drift.changes.isEmpty())
                .toList();
    }

    private static ShapeDrift of(PolicedTable table, @Nullable TableShape real, Renames renames) {
        if (real == null) {
            return new ShapeDrift(
                    table,
                    List.of("it is gone"),
                    table.columns().stream().map(Column::name).toList(),
                    false);
        }
        List<String> changes = new ArrayList<>();
        List<String> lost = new ArrayList<>();
        if (!real.name().equals(table.name())) {
            changes.add("it was renamed to " + real.name());
        }
        for (Column known : table.columns()) {
            Column now = real.column(renames.of(table.name(), known.name())).orElse(null);
            if (now != null && !now.name().equals(known.name())) {
                changes.add("column " + known.name() + " was renamed to " + now.name());
            }
            if (now == null) {
                changes.add("column " + known.name() + " is gone");
                lost.add(known.name());
            } else if (!now.type().equals(known.type()) || now.generated() != known.generated()) {
                changes.add("column " + known.name() + " changed from " + known.type() + " to " + now.type()
                        + (now.generated() ? ", computed" : ""));
                if (now.kind() != known.kind()
                        || now.generated()
                        || (now.kind() != ValueKind.INTEGER
                                && (now.kind() != ValueKind.TEXT
                                        || (now.length() != 0
                                                && (known.length() == 0 || now.length() < known.length()))))) {
                    lost.add(known.name());
                }
            } else if (now.nullable() != known.nullable()) {
                changes.add("column " + known.name() + " became " + (now.nullable() ? "nullable" : "NOT NULL"));
            }
        }
        List<Column> added = real.columns().stream()
                .filter(column -> table.columns().stream()
                        .noneMatch(
                                known -> renames.of(table.name(), known.name()).equals(column.name())))
                .toList();
        boolean additive = changes.isEmpty() && added.stream().allMatch(Column::nullable);
        added.forEach(column -> changes.add("column " + column.name() + " was added"));
        return new ShapeDrift(table, changes, lost, additive);
    }

    /** What declares this change. */
    public String token() {
        return ChangeReview.token(table.name().toString(), changes);
    }

    public String describe() {
        return "Policed table " + table.name() + " was changed outside a declared migration: "
                + String.join("; ", changes) + ".";
    }
}
