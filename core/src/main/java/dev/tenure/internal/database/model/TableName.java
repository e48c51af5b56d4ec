package dev.tenure.internal.database.model;

/** A table's schema and name, exactly as the database stores them. */
public record TableName(String schema, String name) {

    @Override
    public String toString() {
        return schema.equalsIgnoreCase("public") ? name : schema + "." + name;
    }
}
