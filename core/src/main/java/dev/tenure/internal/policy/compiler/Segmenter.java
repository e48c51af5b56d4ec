package dev.tenure.internal.policy.compiler;

import dev.tenure.annotations.KeyScope;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Divides a table's columns into segments, each of which holds the columns that the same policies cover. */
final class Segmenter {

    private record Signature(List<String> purgedBy, List<String> retainedBy) {}

    private final Catalog catalog;
    private final ForeignKeys relations;
    private final Schema schema;
    private final java.util.function.IntSupplier ids;

    /** The catalog has its rules and references, and no segments yet. */
    Segmenter(Catalog catalog, ForeignKeys relations, Schema schema, java.util.function.IntSupplier ids) {
        this.catalog = catalog;
        this.relations = relations;
        this.schema = schema;
        this.ids = ids;
    }

    List<Segment> segments(PolicedTable table, @Nullable PolicedTable previous) {
        List<CoveredColumns> covers = catalog.covers(table.name());
        List<CoveredColumns> retains = catalog.retainCovers(table.name());
        List<String> whole =
                ids(covers, cover -> cover.wholeRow() && catalog.rule(cover).purges());
        // A key that something else can keep alive must be able to outlast the other values.
        boolean keyStandsAlone = !catalog.referencesTo(table.name()).isEmpty()
                || table.references().stream().anyMatch(r -> r.role() == LinkRole.TWIN);
        List<String> rowColumns = new ArrayList<>();
        Map<Signature, List<String>> groups = new LinkedHashMap<>();
        for (Column stored : table.stored()) {
            String column = stored.name();
            Signature signature = new Signature(
                    ids(covers, c -> catalog.rule(c).purges() && c.columns().contains(column)),
                    ids(retains, c -> c.columns().contains(column)));
            if (table.keyless()
                    || signature.purgedBy.isEmpty()
                    || relations.lastsWithKey(schema.table(table.name()), column)
                    || (!keyStandsAlone
                            && signature.purgedBy.equals(whole)
                            && signature.retainedBy.size() == retains.size())) {
                rowColumns.add(column);
            } else {
                groups.computeIfAbsent(signature, s -> new ArrayList<>()).add(column);
            }
        }
        List<Segment> segments = new ArrayList<>();
        segments.add(segment(table, previous, true, rowColumns, new Signature(whole, ids(retains, cover -> true))));
        groups.forEach((signature, columns) -> segments.add(segment(table, previous, false, columns, signature)));
        for (CoveredColumns cover : retains) {
            if (cover.isRoot() && catalog.rule(cover).fragile() && whole.isEmpty()) {
                segments.add(segment(table, previous, false, List.of(), new Signature(List.of(), List.of(cover.id()))));
            }
        }
        for (Segment old : previous == null ? List.<Segment>of() : previous.segments()) {
            List<String> purgedBy = old.purgedBy().stream()
                    .filter(ids(covers, cover -> true)::contains)
                    .toList();
            if (previous != null
                    && !purgedBy.isEmpty()
                    && surviving(old, previous, table).isEmpty()) {
                segments.add(new Segment(old.id(), false, List.of(), purgedBy, List.of(), false, old.replaces()));
            }
        }
        return segments;
    }

    private Segment segment(
            PolicedTable table,
            @Nullable PolicedTable previous,
            boolean row,
            List<String> columns,
            Signature signature) {
        boolean shareable = !columns.isEmpty()
                && signature.retainedBy.stream()
                        .allMatch(id -> catalog.cover(id).isRoot())
                && !(row && pinnedByRetention(table, new HashSet<>()))
                && !signature.purgedBy.isEmpty()
                && signature.purgedBy.stream()
                        .noneMatch(
                                id -> catalog.rule(catalog.cover(id)).policy().keys() == KeyScope.RECORD);
        List<Segment> earlier = new ArrayList<>();
        int id = 0;
        for (Segment old : previous == null ? List.<Segment>of() : previous.segments()) {
            List<String> surviving = previous == null ? List.of() : surviving(old, previous, table);
            if (columns.isEmpty()
                    ? old.datesOnly() && old.retainedBy().equals(signature.retainedBy)
                    : !Collections.disjoint(surviving, columns)) {
                earlier.add(old);
                // A segment that was neither split nor merged keeps its id, and so its keys.
                boolean unsplit = columns.containsAll(surviving)
                        && old.sealed() == (columns.isEmpty() || !signature.purgedBy.isEmpty());
                id = earlier.size() == 1 && unsplit ? old.id() : 0;
            }
        }
        int kept = id;
        List<Integer> replaces = earlier.stream()
                .flatMap(old -> Stream.concat(Stream.of(old.id()), old.replaces().stream()))
                .filter(other -> other != kept)
                .distinct()
                .sorted()
                .toList();
        return new Segment(
                id != 0 ? id : ids.getAsInt(),
                row,
                columns,
                signature.purgedBy,
                signature.retainedBy,
                shareable,
                replaces);
    }

    private static List<String> surviving(Segment old, PolicedTable previous, PolicedTable table) {
        List<Integer> columnIds =
                previous.columns(old.columns()).stream().map(Column::id).toList();
        return table.stored().stream()
                .filter(column -> columnIds.contains(column.id()))
                .map(Column::name)
                .toList();
    }

    /** Whether a retained row elsewhere could keep this table's keys past their date. */
    private boolean pinnedByRetention(PolicedTable table, Set<TableName> seen) {
        if (!seen.add(table.name())) {
            return false;
        }
        return !catalog.retainCovers(table.name()).isEmpty()
                || table.references().stream()
                        .anyMatch(r -> r.role() == LinkRole.TWIN
                                && pinnedByRetention(catalog.table(r.link().parent()), seen))
                || catalog.referencesTo(table.name()).stream()
                        .anyMatch(r -> r.required()
                                ? pinnedByRetention(catalog.table(r.link().child()), seen)
                                : !catalog.retainCovers(r.link().child()).isEmpty());
    }

    private static List<String> ids(List<CoveredColumns> covers, Predicate<CoveredColumns> test) {
        return covers.stream().filter(test).map(CoveredColumns::id).toList();
    }
}
