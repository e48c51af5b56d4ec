package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.storage.live.LiveRows;
import jakarta.annotation.Nullable;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.metamodel.mapping.BasicEntityIdentifierMapping;
import org.hibernate.metamodel.mapping.EntityIdentifierMapping;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.type.descriptor.WrapperOptions;

/**
 * A Java value with the Hibernate type that binds it to a statement, so that Tenure sends it exactly as Hibernate does.
 */
public record BoundValue(@Nullable Object value, JdbcMapping mapping, WrapperOptions options) implements Sql.Parameter {

    @Override
    @SuppressWarnings("unchecked") // Hibernate declares the binder raw.
    public void bind(PreparedStatement statement, int index) throws SQLException {
        mapping.getJdbcValueBinder().bind(statement, value, index, options);
    }

    /** An entity's id as the values of its columns. */
    public static List<BoundValue> ofId(EntityPersister entity, Object id, SharedSessionContractImplementor session) {
        EntityIdentifierMapping mapping = entity.getIdentifierMapping();
        if (mapping instanceof BasicEntityIdentifierMapping basic) {
            return List.of(new BoundValue(
                    basic.getJdbcMapping().convertToRelationalValue(id), basic.getJdbcMapping(), session));
        }
        List<BoundValue> values = new ArrayList<>();
        mapping.breakDownJdbcValues(
                id,
                (index, value, column) -> values.add(new BoundValue(value, column.getJdbcMapping(), session)),
                session);
        return values;
    }

    /** The text forms of values of a column. The database is asked for those that could be spelt in more than one way. */
    public static List<String> spell(LiveRows live, Column column, List<BoundValue> values) {
        List<Sql.Parameter> unclear = new ArrayList<>(values);
        unclear.removeIf(bound -> ((BoundValue) bound).isPlain(column));
        Iterator<String> asked = live.spell(column, unclear).iterator();
        List<String> texts = new ArrayList<>();
        for (BoundValue bound : values) {
            texts.add(bound.isPlain(column) ? bound.plainText() : asked.next());
        }
        return texts;
    }

    /** Whether the column spells the value as Java does. */
    public boolean isPlain(Column column) {
        return value == null
                || switch (column.kind()) {
                    case INTEGER -> value instanceof Long || value instanceof Integer || value instanceof Short;
                    case TEXT ->
                        value instanceof String text && (column.length() == 0 || text.length() <= column.length());
                    case UUID -> value instanceof UUID;
                    default -> false;
                };
    }

    public @Nullable String plainText() {
        return Objects.toString(value, null);
    }

    @Override
    public String toString() {
        return "BoundValue";
    }
}
