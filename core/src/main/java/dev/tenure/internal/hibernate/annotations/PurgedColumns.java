package dev.tenure.internal.hibernate.annotations;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.List;
import java.util.stream.Stream;

/** What the purge policies do to a column, as the checks at startup need to know it. */
final class PurgedColumns {
    private PurgedColumns() {}

    static List<CoveredColumns> purges(Catalog catalog, Attribute attribute) {
        return purges(catalog, attribute.table())
                .filter(cover -> cover.coversAny(attribute.columns()))
                .toList();
    }

    static Stream<CoveredColumns> purges(Catalog catalog, TableName table) {
        return catalog.find(table).stream()
                .flatMap(policed -> catalog.covers(table).stream())
                .filter(cover -> catalog.rule(cover).purges());
    }

    /** Whether it can be purged while its row stays. */
    static boolean isPurgedAlone(PolicedTable table, String column) {
        return isUnlinked(table, column)
                || table.segments().stream()
                        .anyMatch(segment -> !segment.row()
                                && segment.sealed()
                                && segment.columns().contains(column));
    }

    static boolean isUnlinked(PolicedTable table, String column) {
        return table.references().stream()
                .anyMatch(reference -> reference.byRowId()
                        && !reference.required()
                        && reference.link().columns().contains(column));
    }
}
