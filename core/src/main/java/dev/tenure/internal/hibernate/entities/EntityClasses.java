package dev.tenure.internal.hibernate.entities;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.Mappings;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import org.hibernate.metamodel.mapping.EntityDiscriminatorMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.persister.entity.JoinedSubclassEntityPersister;
import org.hibernate.persister.entity.SingleTableEntityPersister;

/** Tells which class of an inheritance hierarchy the row with an id belongs to. */
record EntityClasses(Mappings mappings, ColumnReader columns) {
    /** Finds the rows of a table whose columns hold a value. */
    interface Rows {
        List<RowValues> where(TableName table, List<String> by, RowKey value);
    }

    /** Empty if there is no such row. */
    Optional<EntityPersister> of(EntityPersister declared, RowKey id, Rows rows) {
        Function<TableName, Optional<RowValues>> row =
                table -> rows.where(table, mappings.key(table), id).stream().findFirst();
        if (Mappings.tablePerClass(declared)) {
            return mappings.entities().stream()
                    .filter(member -> declared.isSubclassEntityName(member.getEntityName())
                            && row.apply(mappings.mainTable(member)).isPresent())
                    .findFirst();
        }
        return mappings.findTable(declared)
                .flatMap(main -> row.apply(main)
                        .map(values -> byDiscriminator(declared, main, values)
                                .orElseGet(() -> mappings.family(declared).stream()
                                        .filter(member -> member instanceof JoinedSubclassEntityPersister
                                                && mappings.table(
                                                                member,
                                                                member.getMappedTableDetails()
                                                                        .getTableName())
                                                        .flatMap(row)
                                                        .isPresent())
                                        .reduce((above, below) -> below)
                                        .orElse(declared))));
    }

    /** Among all classes of the hierarchy, so that a sibling's row shows as one. */
    private Optional<EntityPersister> byDiscriminator(EntityPersister declared, TableName main, RowValues row) {
        EntityDiscriminatorMapping discriminator = declared.getDiscriminatorMapping();
        if (discriminator == null
                || !(discriminator.hasPhysicalColumn() || declared instanceof SingleTableEntityPersister)) {
            return Optional.empty();
        }
        String value = columns.text(main, row, discriminator);
        List<EntityPersister> members =
                mappings.family(declared.getRootEntityDescriptor().getEntityPersister());
        Function<Predicate<String>, Optional<EntityPersister>> with = test -> members.stream()
                .filter(member -> !member.isAbstract() && test.test(member.getDiscriminatorSQLValue()))
                .findFirst();
        return value == null
                ? with.apply("null"::equals)
                : with.apply(literal -> literal.replaceAll("^'|'$", "")
                                        .replace("''", "'")
                                        .equals(value.strip())
                                && !literal.matches("(not )?null"))
                        .or(() -> with.apply("not null"::equals));
    }
}
