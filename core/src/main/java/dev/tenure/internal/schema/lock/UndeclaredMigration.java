package dev.tenure.internal.schema.lock;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Applies the schema lock to a migration that has not been declared. It checks each statement's words before it runs,
 * and the migration's effect before it commits.
 */
public final class UndeclaredMigration {

    /**
     * What was declared in the settings.
     *
     * @param byToken whether a token waits to declare a change to a table; startup then checks that it is that change
     */
    public record Allowed(boolean additive, Predicate<TableName> byToken) {}

    private final Sql sql;
    private final TenureTables tenureTables;
    private final CatalogDefinition definition;
    private final Allowed allowed;
    private final Function<String, SchemaLockException> refusal;
    private final List<ShapeDrift> before;
    private @Nullable Schema schema;

    /** The function makes the error from what the migration does. */
    public UndeclaredMigration(
            Sql sql,
            TenureTables tenureTables,
            CatalogDefinition definition,
            Allowed allowed,
            Function<String, SchemaLockException> refusal) {
        this.sql = sql;
        this.tenureTables = tenureTables;
        this.definition = definition;
        this.allowed = allowed;
        this.refusal = refusal;
        this.before = drifts();
    }

    /** Refuses a statement that would change a table's shape. Returns whether it may write rows of a policed table. */
    public boolean check(String statement) {
        StatementText text = new StatementText(tenureTables.dialect(), statement);
        Set<TableName> named = named(text.reshaped());
        Set<TableName> reshaped = text.truncatesChildren() ? schema().withChildren(named) : named;
        Predicate<TableName> hit =
                table -> reshaped.contains(table) || text.dropsAllIn(table.schema()) || text.mayHideDdlOn(table);
        Stream.concat(
                        policed()
                                .filter(hit)
                                .filter(table -> !(allowed.additive && text.onlyAddsNullableColumns())
                                        && !(text.alters() && allowed.byToken.test(table))),
                        tenureTables.allTables(definition).stream().filter(hit))
                .findFirst()
                .ifPresent(table -> {
                    throw refusal.apply("would alter, drop or truncate " + table);
                });
        Set<TableName> written = schema().withChildren(named(text.written()));
        return policed().anyMatch(table -> written.contains(table) || (text.isOpaque() && text.mayConcern(table)));
    }

    /** Says that DDL may have run. */
    public void schemaChanged() {
        schema = null;
    }

    /** Refuses what the words did not show. */
    public void checkEffect() {
        schemaChanged();
        drifts().stream()
                .filter(drift -> !before.contains(drift)
                        && !(allowed.additive && drift.additive())
                        && !allowed.byToken.test(drift.table().name()))
                .findFirst()
                .ifPresent(drift -> {
                    throw refusal.apply(
                            "changes " + drift.table().name() + " (" + String.join("; ", drift.changes()) + ")");
                });
    }

    private List<ShapeDrift> drifts() {
        return ShapeDrift.of(definition.tables(), schema(), new Renames());
    }

    private Stream<TableName> policed() {
        return definition.tables().stream().map(PolicedTable::name);
    }

    private Set<TableName> named(List<List<String>> names) {
        return names.stream()
                .flatMap(name -> schema().find(name).map(schema()::whole).stream())
                .collect(Collectors.toSet());
    }

    private Schema schema() {
        if (schema == null) {
            schema = tenureTables.dialect().readSchema(sql);
        }
        return schema;
    }
}
