package dev.tenure.internal.policy.model;

import java.util.List;

/**
 * One version of the catalog, in the form that is stored as JSON. The names of its components, and of those within
 * them, are part of the stored format.
 *
 * @param nextId the next id for a table, column, reference or segment
 * @param retired tables that are no longer policed, whose snapshots stay
 * @param superseded fingerprints of earlier policy sets, by which an old node is recognised
 */
public record CatalogDefinition(
        int version,
        int nextId,
        Declarations declarations,
        List<Rule> rules,
        List<PolicedTable> tables,
        List<PolicedTable> retired,
        List<String> superseded) {

    public static CatalogDefinition empty(String zone, String yearEnd) {
        return new CatalogDefinition(
                0,
                1,
                new Declarations(List.of(), List.of(), zone, yearEnd, List.of()),
                List.of(),
                List.of(),
                List.of(),
                List.of());
    }
}
