package dev.tenure.internal.hibernate.mapping;

import dev.tenure.annotations.DataSubject;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.TableName;
import jakarta.persistence.JoinTable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.hibernate.metamodel.mapping.AttributeMapping;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.sql.model.TableMapping;

/**
 * Describes a to-one association through a join table. Hibernate keeps it as an optional secondary table. Tenure treats
 * it as a collection of at most one, whose row goes with the entity at either end.
 */
final class JoinTables {
    private JoinTables() {}

    /** The foreign key from an association's join table to the entity that has the association, if it has such a table. */
    static Optional<ForeignKey> toOwner(Mappings mappings, EntityPersister entity, EntityAssociationMapping toOne) {
        SqlNames names = mappings.names();
        for (TableMapping table : entity.getTableMappings()) {
            if (table.getTableName().equals(toOne.getForeignKeyDescriptor().getKeyTable())
                    && isOne(entity, table, names)
                    && toOne instanceof AttributeMapping attribute) {
                return mappings.table(
                                entity,
                                attribute
                                        .findContainingEntityMapping()
                                        .getMappedTableDetails()
                                        .getTableName())
                        .flatMap(owner -> names.table(table.getTableName())
                                .map(name -> new ForeignKey(
                                        name,
                                        names.keyOf(table),
                                        owner,
                                        mappings.key(owner),
                                        ForeignKey.OnDelete.NOTHING)));
            }
        }
        return Optional.empty();
    }

    /** A data subject's link stays a part of its entity, so that an erasure goes on to that. */
    static boolean isOne(EntityPersister entity, TableMapping table, SqlNames names) {
        TableName name = table.isOptional() || table.isInverse()
                ? names.table(table.getTableName()).orElse(null)
                : null;
        List<AttributeMapping> stored = new ArrayList<>();
        entity.getAttributeMappings().forEach(attribute -> {
            if (!attribute.isPluralAttributeMapping()
                    && AttributeReader.selectables(attribute).stream()
                            .anyMatch(column -> table.getTableName().equals(column.getContainingTableExpression()))) {
                stored.add(attribute);
            }
        });
        if (name == null || stored.size() != 1 || !(stored.get(0) instanceof EntityAssociationMapping)) {
            return false;
        }
        Attribute toOne = new Attribute(
                stored.get(0).getAttributeName(),
                Attribute.Kind.TO_ONE,
                stored.get(0),
                name,
                names.columnsOf(stored.get(0)),
                List.of(),
                null,
                List.of());
        boolean nothingElse = names.schema().table(name).columns().stream()
                .map(Column::name)
                .allMatch(column ->
                        toOne.columns().contains(column) || names.keyOf(table).contains(column));
        return (nothingElse
                        || table.isInverse()
                        || toOne.annotation(JoinTable.class).isPresent())
                && toOne.annotation(DataSubject.class).isEmpty();
    }

    static boolean isInverse(EntityPersister entity, EntityAssociationMapping toOne) {
        return Arrays.<TableMapping>stream(entity.getTableMappings())
                .anyMatch(table -> table.isInverse()
                        && table.getTableName()
                                .equals(toOne.getForeignKeyDescriptor().getKeyTable()));
    }
}
