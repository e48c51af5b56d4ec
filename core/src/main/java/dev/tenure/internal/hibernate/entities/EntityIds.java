package dev.tenure.internal.hibernate.entities;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import org.hibernate.metamodel.mapping.BasicEntityIdentifierMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.CustomType;

/** Turns the primary keys of rows into the Java ids by which the application knows their entities. */
public record EntityIds(Mappings mappings, TenureTransaction tx) {

    public List<Object> of(EntityPersister entity, PolicedTable table, List<RowKey> keys) {
        List<String> columns = mappings.key(table.name());
        Function<RowKey, Object> reader = plain(
                        entity, table.column(columns.get(0)).kind())
                .<Function<RowKey, Object>>map(
                        parser -> key -> parser.apply(key.parts().get(0)))
                .orElseGet(() -> key -> new DetachedEntities(mappings, tx).id(entity, key));
        return keys.stream()
                .map(key -> reader.apply(table.keyValues(key).key(columns)))
                .toList();
    }

    /** The usual ids need no query. */
    private static Optional<Function<String, Object>> plain(EntityPersister entity, ValueKind kind) {
        if (!(entity.getIdentifierMapping() instanceof BasicEntityIdentifierMapping id)
                || id.getJdbcMapping().getValueConverter() != null
                || id.getJdbcMapping() instanceof CustomType<?>) {
            return Optional.empty();
        }
        Class<?> type = id.getJavaType().getJavaTypeClass();
        return Optional.ofNullable(
                switch (kind) {
                    case INTEGER ->
                        type == Long.class ? Long::valueOf : type == Integer.class ? Integer::valueOf : null;
                    case TEXT -> type == String.class ? text -> text : null;
                    case UUID -> type == UUID.class ? UUID::fromString : null;
                    default -> null;
                });
    }
}
