package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Constraint;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.StoredCode;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Asks a database about what it has besides tables and keys, such as constraints, triggers and publications. A database
 * that lacks a feature keeps the default method.
 */
public interface SystemCatalog {
    /**
     * A stream of changes that leaves the database.
     *
     * @param table null for all tables
     * @param columns empty for all columns
     */
    record Feed(String kind, String name, @Nullable TableName table, List<String> columns) {}

    /** With a computed column's own expression in its place, and without the primary key. */
    List<Constraint> constraints(Sql sql, TableShape table);

    /** The triggers, rules and materialized views, and the defaults and checks that call a user's function. The guard is left out. */
    List<StoredCode> activeCode(Sql sql);

    /** The views and functions that those may use. */
    List<StoredCode> usableCode(Sql sql);

    /** An expression of the system catalog, as it must be written in a prepared statement. */
    default String prepared(String expression) {
        return expression;
    }

    default List<Feed> feeds(Sql sql) {
        return List.of();
    }

    /** Whether a table's primary key has the name that the database would give to that of another. */
    default boolean hasKeyNamedAfter(Sql sql, TableName table, TableName other) {
        return false;
    }

    default boolean isPartitioned(Sql sql, TableName table) {
        return false;
    }

    /** For each table, a number that is higher for one that was made later. */
    default Map<TableName, Long> creationOrder(Sql sql) {
        return Map.of();
    }

    /** The type and the cast type, in full, of each column whose type is not built in. */
    default Map<TableName, List<Column>> columnsOfUserTypes(Sql sql) {
        return Map.of();
    }

    /** How many large objects no row points to, apart from those whose ids a table lists. */
    default long unlistedLargeObjects(Sql sql, Schema schema, String list) {
        return 0;
    }

    /**
     * Throws if this role may not see every row of these tables, and that matters. Call it after the read, whose locks
     * keep the answer true. In a pipeline it runs with the next round trip.
     */
    default void checkNoRowIsHidden(Sql sql, Collection<TableName> tables, BooleanSupplier matters) {}

    /** Has the planner sample a table anew. Returns the columns of which it still keeps old values. */
    default Set<String> refreshSamples(Sql sql, TableName table) {
        return Set.of();
    }

    /**
     * Tells of each table that this connection takes another one for, when it is named without its schema. In a pipeline
     * it runs with the next round trip.
     *
     * @param written whether the transaction has written these tables, which shows where their names led at that time
     */
    void findNamesakes(Sql sql, Collection<TableName> tables, boolean written, Consumer<TableName> found);
}
