package dev.tenure.internal.database.model;

/**
 * A column of a table, as the database declares it.
 *
 * @param id the same through renames and catalog versions; 0 until the table is policed
 * @param type the declared type
 * @param castType the type without its length, since a cast to a length would cut a value silently
 * @param length the most characters it takes, or 0 for no limit
 */
public record Column(
        int id,
        String name,
        ValueKind kind,
        String type,
        String castType,
        boolean nullable,
        boolean generated,
        int length) {

    public Column withId(int newId) {
        return new Column(newId, name, kind, type, castType, nullable, generated, length);
    }
}
