package dev.tenure.internal.model;

import java.util.List;

/** Everything that a catalog is compiled from, apart from the real schema. */
public record Declarations(List<Draft> drafts, List<TableFacts> tables, String zone, String yearEnd) {

    public TableFacts facts(TableName table) {
        return tables.stream()
                .filter(facts -> facts.table().equals(table))
                .findFirst()
                .orElseGet(() -> TableFacts.unmapped(table));
    }
}
