package dev.tenure.internal.hibernate.mapping;

import dev.tenure.TenureException;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.hibernate.annotations.SQLJoinTableRestriction;
import org.hibernate.annotations.SQLRestriction;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.UnionSubclassEntityPersister;
import org.hibernate.sql.model.TableMapping;

/** A session factory's entities, translated into the tables, columns and links that the database has. */
public final class Mappings {

    private final SessionFactoryImplementor factory;
    private final SqlNames names;
    private final List<EntityPersister> entities = new ArrayList<>();
    private final Map<TableName, List<String>> keys = new HashMap<>();
    private final Map<TableName, ForeignKey> twins = new HashMap<>();
    private final Map<EntityPersister, List<Attribute>> attributes = new ConcurrentHashMap<>();
    private final Schema schema;
    private final Map<String, CollectionClauses> clauses;

    public Mappings(SessionFactoryImplementor factory, SqlNames names, Map<String, CollectionClauses> clauses) {
        this.clauses = clauses;
        this.factory = factory;
        this.names = names;
        factory.getMappingMetamodel().forEachEntityDescriptor(entities::add);
        entities.removeIf(entity -> findTable(entity).isEmpty());
        entities.sort(Comparator.comparing(Mappings::depth).thenComparing(EntityPersister::getEntityName));
        entities.forEach(this::readTables);
        this.schema = names.schema().withKeys(keys);
    }

    public SessionFactoryImplementor factory() {
        return factory;
    }

    public SqlNames names() {
        return names;
    }

    public Schema schema() {
        return schema;
    }

    /** Those that have a table, superclasses first. */
    public List<EntityPersister> entities() {
        return entities;
    }

    public static String name(EntityPersister entity) {
        return entity.getJpaEntityName() != null ? entity.getJpaEntityName() : entity.getEntityName();
    }

    /** Whether each concrete class of its hierarchy has a whole table of its own. */
    public static boolean tablePerClass(EntityPersister entity) {
        return entity instanceof UnionSubclassEntityPersister;
    }

    public static @Nullable EntityPersister parent(EntityPersister entity) {
        return entity.getSuperMappingType() == null
                ? null
                : entity.getSuperMappingType().getEntityPersister();
    }

    private static int depth(EntityPersister entity) {
        EntityPersister parent = parent(entity);
        return parent == null ? 0 : 1 + depth(parent);
    }

    /** An entity and its subclasses, as far as they share its main table. */
    public List<EntityPersister> family(EntityPersister entity) {
        return tablePerClass(entity)
                ? List.of(entity)
                : entities.stream()
                        .filter(other -> entity.isSubclassEntityName(other.getEntityName()))
                        .toList();
    }

    /** The table that has a row for each instance, and that the entity's other tables point to. */
    public TableName mainTable(EntityPersister entity) {
        return findTable(entity)
                .orElseThrow(() -> new TenureException(
                        "the table of " + name(entity) + " does not exist, or it has none of its own."
                                + " Create the schema before Hibernate starts, and name a concrete entity."));
    }

    public Optional<TableName> findTable(EntityPersister entity) {
        return tablePerClass(entity) && entity.isAbstract()
                ? Optional.empty()
                : names.table((tablePerClass(entity) ? entity : entity.getRootEntityDescriptor())
                        .getMappedTableDetails()
                        .getTableName());
    }

    /** Where a table that Hibernate names for an entity's column really is. */
    public Optional<TableName> table(EntityPersister entity, String expression) {
        return tablePerClass(entity) ? findTable(entity) : names.table(expression);
    }

    public List<TableName> tables(EntityPersister entity) {
        return tablePerClass(entity)
                ? List.of(mainTable(entity))
                : Arrays.<TableMapping>stream(entity.getTableMappings())
                        .filter(table -> !table.isInverse() || !JoinTables.isOne(entity, table, names))
                        .flatMap(table -> names.table(table.getTableName()).stream())
                        .filter(keys::containsKey)
                        .distinct()
                        .toList();
    }

    /** The columns of the id in one of an entity's tables, in the order of the id's parts. */
    public List<String> key(TableName table) {
        return keys.getOrDefault(table, List.of());
    }

    /** Where the rows of a collection are: one table, unless its elements have a table per class. */
    public List<TableName> tablesOf(PluralAttributeMapping plural) {
        EntityPersister target = plural.getCollectionDescriptor().isOneToMany()
                ? plural.getCollectionDescriptor().getElementPersister()
                : null;
        return target != null && tablePerClass(target)
                ? entities.stream()
                        .filter(other -> target.isSubclassEntityName(other.getEntityName()))
                        .map(this::mainTable)
                        .toList()
                : names.table(plural.getKeyDescriptor().getKeyTable()).stream().toList();
    }

    public CollectionClauses clauses(String role) {
        return clauses.getOrDefault(role, CollectionClauses.NONE);
    }

    public Optional<ForeignKey> twin(TableName table) {
        return Optional.ofNullable(twins.get(table));
    }

    public List<Attribute> attributes(EntityPersister entity) {
        return attributes.computeIfAbsent(entity, e -> new AttributeReader(this, e).read());
    }

    /** Without the id, and without those that it inherits, unless it has a table of its own for them. */
    public List<Attribute> ownAttributes(EntityPersister entity) {
        EntityPersister parent = tablePerClass(entity) ? null : parent(entity);
        return attributes(entity).stream()
                .filter(attribute -> attribute.kind() != Attribute.Kind.ID
                        && (parent == null
                                || attributes(parent).stream()
                                        .noneMatch(above -> above.path().equals(attribute.path()))))
                .toList();
    }

    /** Whether an association holds only some of the rows that point to its owner. A foreign key alone cannot tell which. */
    public boolean holdsOnlySome(Attribute association) {
        EntityPersister target = association.target();
        boolean sharedWithSiblings = target != null
                && association.hops().size() == 1
                && association.hops().get(0).down()
                && entities.stream()
                        .filter(other -> !target.isSubclassEntityName(other.getEntityName())
                                && other.getRootEntityName().equals(target.getRootEntityName())
                                && !other.isAbstract())
                        .anyMatch(other -> attributes(other).stream()
                                .anyMatch(attribute -> attribute
                                                .table()
                                                .equals(association
                                                        .hops()
                                                        .get(0)
                                                        .key()
                                                        .child())
                                        && attribute
                                                .columns()
                                                .equals(association
                                                        .hops()
                                                        .get(0)
                                                        .key()
                                                        .columns())));
        return sharedWithSiblings
                || association.annotation(SQLRestriction.class).isPresent()
                || association.annotation(SQLJoinTableRestriction.class).isPresent();
    }

    LinkStep step(Attribute.Hop hop) {
        return new LinkStep(
                schema.link(hop.key())
                        .orElseThrow(() -> new TenureException(hop.key() + " does not point to the primary key of "
                                + hop.key().parent()
                                + ", so Tenure cannot follow it. Map the association to the primary key.")),
                hop.down());
    }

    /** The way between two tables of one entity. */
    List<LinkStep> route(TableName from, TableName to) {
        List<LinkStep> up = upward(from);
        List<LinkStep> down = upward(to);
        while (!up.isEmpty() && !down.isEmpty() && up.get(up.size() - 1).equals(down.get(down.size() - 1))) {
            up.remove(up.size() - 1);
            down.remove(down.size() - 1);
        }
        return LinkStep.join(up, LinkStep.back(down));
    }

    private List<LinkStep> upward(TableName table) {
        List<LinkStep> steps = new ArrayList<>();
        for (ForeignKey twin = twins.get(table); twin != null; twin = twins.get(twin.parent())) {
            steps.add(step(new Attribute.Hop(twin, false)));
        }
        return steps;
    }

    private void readTables(EntityPersister entity) {
        TableName main = mainTable(entity);
        List<String> id = new ArrayList<>();
        entity.getRootEntityDescriptor()
                .getIdentifierMapping()
                .forEachSelectable((index, column) -> id.add(names.column(column.getSelectionExpression())));
        keys.putIfAbsent(main, id);
        if (tablePerClass(entity)) {
            return;
        }
        EntityPersister parent = parent(entity);
        TableName own =
                names.table(entity.getMappedTableDetails().getTableName()).orElse(main);
        // The entity's own table comes first, since its secondary tables point to it.
        Arrays.<TableMapping>stream(entity.getTableMappings())
                .filter(mapping -> !mapping.isInverse())
                .sorted(Comparator.comparing(
                        mapping -> !names.table(mapping.getTableName()).equals(Optional.of(own))))
                .forEach(mapping -> names.table(mapping.getTableName())
                        .filter(table -> !keys.containsKey(table))
                        .ifPresent(table -> {
                            List<String> key = names.keyOf(mapping);
                            TableName owner = !table.equals(own) || parent == null
                                    ? own
                                    : names.table(parent.getMappedTableDetails().getTableName())
                                            .orElse(main);
                            if (!JoinTables.isOne(entity, mapping, names)) {
                                keys.put(table, key);
                            }
                            twins.putIfAbsent(
                                    table, new ForeignKey(table, key, owner, key(owner), ForeignKey.OnDelete.NOTHING));
                        }));
    }
}
