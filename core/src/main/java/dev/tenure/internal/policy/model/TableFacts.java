package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What the Hibernate mapping says about a table and the database does not. It is stored in the catalog, so that the
 * command line needs no entity class.
 *
 * @param label the entity or collection that it stores
 * @param key the mapped id's columns; empty for a collection table
 * @param attributes the attribute path of each mapped column
 * @param required columns that the entity cannot load as NULL
 */
public record TableFacts(
        TableName table,
        String label,
        List<String> key,
        Map<String, String> attributes,

        Map<String, String> purgedValues,
        List<String> required,
        @Nullable String version,
        List<Association> associations) {

    /**
     * A mapped foreign key in this table.
     *
     * @param subject whether the row is about the parent
     * @param cascades whether removing the parent removes the row
     * @param writtenByParent whether Hibernate updates rows by this key, for a one-way collection
     */
    public record Association(
            ForeignKey key, LinkRole role, boolean subject, boolean cascades, boolean writtenByParent) {
        /** Its link, if it points to its parent's key, or names a data subject by another column of that table. */
        public Optional<Link> link(Schema schema) {
            return schema.link(key)
                    .or(() -> Optional.ofNullable(schema.tables().get(key.parent()))
                            .filter(parent -> subject && key.parentColumns().size() == 1)
                            .map(parent -> new Link(
                                    key.child(),
                                    key.columns(),
                                    key.parent(),
                                    key.parentColumns().get(0))));
        }
    }

    static TableFacts unmapped(TableName table) {
        return new TableFacts(table, table.toString(), List.of(), Map.of(), Map.of(), List.of(), null, List.of());
    }
}
