package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.CollectionPart;
import org.hibernate.metamodel.mapping.EmbeddableValuedModelPart;
import org.hibernate.metamodel.mapping.EntityAssociationMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.ForeignKeyDescriptor;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.NonAggregatedIdentifierMapping;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.SelectableMapping;
import org.hibernate.metamodel.mapping.internal.EntityCollectionPart;
import org.hibernate.persister.entity.EntityPersister;

/** Reads one entity's attributes from Hibernate's runtime model. Those whose table does not exist are left out. */
public record AttributeReader(Mappings mappings, EntityPersister entity) {

    List<Attribute> read() {
        List<Attribute> attributes = new ArrayList<>();
        EntityIdentifierMapping id = entity.getIdentifierMapping();
        TableName main = mappings.mainTable(entity);
        if (id.getAttributeName() != null && !(id instanceof NonAggregatedIdentifierMapping)) {
            attributes.add(new Attribute(
                    id.getAttributeName(),
                    Attribute.Kind.ID,
                    id,
                    main,
                    mappings.key(main),
                    List.of(),
                    null,
                    List.of()));
        }
        if (id instanceof EmbeddableValuedModelPart composite) {
            String prefix = id instanceof NonAggregatedIdentifierMapping ? "" : id.getAttributeName() + ".";
            composite
                    .getEmbeddableTypeDescriptor()
                    .forEachAttributeMapping(part -> add(prefix + part.getAttributeName(), part, true, attributes));
        }
        entity.getAttributeMappings()
                .forEach(attribute -> add(attribute.getAttributeName(), attribute, true, attributes));
        return attributes;
    }

    private void add(String path, ModelPart part, boolean ofEntity, List<Attribute> into) {
        if (part instanceof PluralAttributeMapping plural) {
            collection(path, plural).ifPresent(into::add);
        } else if (part instanceof EntityAssociationMapping toOne) {
            boolean owning = toOne.getSideNature() == ForeignKeyDescriptor.Nature.KEY;
            EntityPersister target = toOne.getAssociatedEntityMappingType().getEntityPersister();
            Attribute.Hop hop = hop(
                    toOne.getForeignKeyDescriptor(),
                    owning ? (ofEntity ? entity : null) : target,
                    owning ? target : entity,
                    !owning);
            ForeignKey toOwner = ofEntity && owning
                    ? JoinTables.toOwner(mappings, entity, toOne).orElse(null)
                    : null;
            if (hop != null && toOwner != null) {
                Attribute link = new Attribute(
                        "",
                        Attribute.Kind.TO_ONE,
                        part,
                        toOwner.child(),
                        hop.key().columns(),
                        List.of(hop),
                        target,
                        List.of());
                into.add(new Attribute(
                        path,
                        Attribute.Kind.TO_ONE,
                        part,
                        toOwner.parent(),
                        List.of(),
                        List.of(new Attribute.Hop(toOwner, true), hop),
                        target,
                        JoinTables.isInverse(entity, toOne) ? List.of() : List.of(link)));
            } else if (hop != null) {
                into.add(new Attribute(
                        path,
                        Attribute.Kind.TO_ONE,
                        part,
                        owning ? hop.key().child() : hop.key().parent(),
                        owning ? hop.key().columns() : List.of(),
                        List.of(hop),
                        target,
                        List.of()));
            } else if (owning) {
                value(path, part, toOne.getForeignKeyDescriptor().getKeyPart(), ofEntity, target, into);
            }
        } else if (part instanceof EmbeddableValuedModelPart embedded
                && embedded.getEmbeddableTypeDescriptor().getAggregateMapping() == null) {
            embedded.getEmbeddableTypeDescriptor()
                    .forEachAttributeMapping(child ->
                            add((path.isEmpty() ? "" : path + ".") + child.getAttributeName(), child, ofEntity, into));
        } else {
            value(path, part, part, ofEntity, null, into);
        }
    }

    private void value(
            String path,
            ModelPart part,
            ModelPart stored,
            boolean ofEntity,
            @Nullable EntityPersister target,
            List<Attribute> into) {
        List<SelectableMapping> columns = stored instanceof EmbeddableValuedModelPart embedded
                        && embedded.getEmbeddableTypeDescriptor().getAggregateMapping() != null
                ? List.of(embedded.getEmbeddableTypeDescriptor().getAggregateMapping())
                : selectables(stored);
        if (!columns.isEmpty()) {
            table(ofEntity ? entity : null, columns.get(0).getContainingTableExpression())
                    .ifPresent(table -> into.add(new Attribute(
                            path,
                            Attribute.Kind.VALUE,
                            part,
                            table,
                            names(columns.stream()
                                    .filter(column -> !column.isFormula())
                                    .toList()),
                            List.of(),
                            target,
                            List.of())));
        }
    }

    private Optional<Attribute> collection(String path, PluralAttributeMapping plural) {
        CollectionPart element = plural.getElementDescriptor();
        EntityPersister target = element instanceof EntityCollectionPart entities
                ? entities.getAssociatedEntityMappingType().getEntityPersister()
                : null;
        boolean direct = plural.getCollectionDescriptor().isOneToMany();
        Attribute.Hop down = hop(plural.getKeyDescriptor(), direct ? target : null, entity, true);
        if (down == null) {
            return Optional.empty();
        }
        List<Attribute.Hop> hops = new ArrayList<>(List.of(down));
        List<Attribute> elements = new ArrayList<>();
        if (!direct) {
            add("", element, false, elements);
            if (plural.getIndexDescriptor() instanceof EntityAssociationMapping key) {
                add("{key}", key, false, elements);
            }
            if (target != null) {
                elements.stream().limit(1).forEach(link -> hops.addAll(link.hops()));
            }
        }
        return Optional.of(new Attribute(
                path,
                Attribute.Kind.COLLECTION,
                plural,
                down.key().parent(),
                List.of(),
                hops,
                direct || hops.size() > 1 ? target : null,
                elements));
    }

    /** Null if it is a formula, or one end is spread over the tables of several classes. */
    private @Nullable Attribute.Hop hop(
            ForeignKeyDescriptor key, @Nullable EntityPersister child, EntityPersister parent, boolean down) {
        List<SelectableMapping> from = selectables(key.getKeyPart());
        List<SelectableMapping> to = selectables(key.getTargetPart());
        EntityPersister other = down ? child : parent;
        Optional<TableName> childTable = table(child, key.getKeyTable());
        Optional<TableName> parentTable = table(parent, key.getTargetTable());
        if (childTable.isEmpty()
                || parentTable.isEmpty()
                || Stream.concat(from.stream(), to.stream()).anyMatch(SelectableMapping::isFormula)
                || (other != null && Mappings.tablePerClass(other) && other.hasSubclasses())) {
            return null;
        }
        return new Attribute.Hop(
                new ForeignKey(
                        childTable.get(), names(from), parentTable.get(), names(to), ForeignKey.OnDelete.NOTHING),
                down);
    }

    private Optional<TableName> table(@Nullable EntityPersister owner, String expression) {
        return owner == null ? mappings.names().table(expression) : mappings.table(owner, expression);
    }

    private List<String> names(List<SelectableMapping> columns) {
        return columns.stream()
                .map(column -> mappings.names().column(column.getSelectionExpression()))
                .toList();
    }

    public static List<SelectableMapping> selectables(ModelPart part) {
        List<SelectableMapping> columns = new ArrayList<>();
        part.forEachSelectable((index, column) -> columns.add(column));
        return columns;
    }
}
