package dev.tenure.internal.hibernate.mapping;

import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.hibernate.boot.Metadata;

/**
 * The restrictions and the order with which Hibernate loads a collection. Only the boot model has them as text.
 *
 * @param where on the collection's own table
 * @param elementWhere on the entities that a join table leads to
 * @param orderBy attribute paths or SQL; each is empty if there is none
 */
public record CollectionClauses(String where, String elementWhere, String orderBy) {
    static final CollectionClauses NONE = new CollectionClauses("", "", "");

    /** By role. */
    public static Map<String, CollectionClauses> in(Metadata metadata) {
        Map<String, CollectionClauses> clauses = new HashMap<>();
        metadata.getCollectionBindings()
                .forEach(collection -> clauses.put(
                        collection.getRole(),
                        new CollectionClauses(
                                Objects.toString(collection.getWhere(), ""),
                                Objects.toString(collection.getManyToManyWhere(), ""),
                                Stream.of(collection.getManyToManyOrdering(), collection.getOrderBy())
                                        .filter(order -> order != null && !order.isBlank())
                                        .collect(Collectors.joining(", ")))));
        clauses.values().removeIf(NONE::equals);
        return clauses;
    }
}
