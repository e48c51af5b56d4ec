package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;

/** A table's schema and name, exactly as the database stores them. */
public record TableName(String schema, String name) {

    /** Each write looks tables up by name many times, and the generated methods are slow until they are fully compiled. */
    @Override
    public boolean equals(@Nullable Object other) {
        return this == other
                || (other instanceof TableName table && name.equals(table.name) && schema.equals(table.schema));
    }

    @Override
    public int hashCode() {
        return 31 * schema.hashCode() + name.hashCode();
    }

    @Override
    public String toString() {
        return schema.equalsIgnoreCase("public") ? name : schema + "." + name;
    }
}
