package dev.tenure.internal.schema.migration;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.ChangeReview;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.lock.SchemaLockException;
import dev.tenure.internal.schema.lock.UndeclaredMigration;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Opens Tenure in the database that Flyway or Liquibase is connected to. Hibernate has not started yet, so the right
 * persistence unit is found by trying the key store of each.
 */
public final class MigratedDatabase implements AutoCloseable {

    private record Logged(@Nullable List<String> shapes) {}

    private final Sql sql;
    private final Transactions transactions;
    private final Supplier<List<Settings>> units;
    private final Map<TenureTables, CatalogDefinition> catalogs;
    private final Map<TableName, Boolean> byToken = new HashMap<>();
    private @Nullable Maintenance maintenance;

    MigratedDatabase(Sql sql, Transactions transactions, Supplier<List<Settings>> units) {
        this.sql = sql;
        this.transactions = transactions;
        this.units = units;
        this.catalogs = catalogs(sql);
    }

    /** Refuses a tool's command that drops everything, unless the keys end with the process anyway, as in a test. */
    public static void checkDropAll(Connection connection, Supplier<List<Settings>> units, String command) {
        Sql sql = new Sql(connection);
        if (catalogs(sql).keySet().stream()
                        .anyMatch(tenureTables -> tenureTables
                                .schema()
                                .equals(TenureTables.in(sql, null).schema()))
                && units.get().stream()
                        .anyMatch(settings -> settings.hasKeyLocation()
                                && !settings.keys().inMemory()
                                && !settings.allowRecreate())) {
            throw new SchemaLockException(
                    "The schema lock stops " + command + ", which would drop the policed tables and their archive."
                            + " Use a new database, or for tests set " + TenureSettings.KEYS_LOCATION
                            + "=memory. For a developer's database, set " + TenureSettings.ALLOW_RECREATE + "=true.");
        }
    }

    /** The current schema's comes first. A database that Tenure does not support has none. */
    private static Map<TenureTables, CatalogDefinition> catalogs(Sql sql) {
        Map<TenureTables, CatalogDefinition> found = new LinkedHashMap<>();
        if (SupportedDatabases.supports(
                sql.with("identify the database", used -> used.getMetaData().getDatabaseProductName()))) {
            TenureTables current = TenureTables.in(sql, null);
            current.schemasWithCatalog(sql).stream()
                    .sorted(Comparator.comparing(schema -> !schema.equals(current.schema())))
                    .map(schema -> new TenureTables(current.dialect(), schema))
                    .forEach(tenureTables -> Installations.definition(sql, tenureTables)
                            .ifPresent(definition -> found.put(tenureTables, definition)));
        }
        return found;
    }

    Map<TenureTables, CatalogDefinition> catalogs() {
        return catalogs;
    }

    UndeclaredMigration.Allowed allowed() {
        return new UndeclaredMigration.Allowed(
                units.get().stream().anyMatch(Settings::additive),
                table -> byToken.computeIfAbsent(table, this::hasUnusedToken));
    }

    /** For the first catalog, with the first unit's key store that is its own. */
    Maintenance maintenance() {
        if (maintenance == null) {
            Installation installation = open(catalogs.keySet().iterator().next());
            maintenance = new Maintenance(installation, installation.workspaces(transactions, () -> {}));
        }
        return maintenance;
    }

    private Installation open(TenureTables tenureTables) {
        Set<String> failures = new LinkedHashSet<>();
        for (Settings settings : units.get()) {
            try {
                return Installations.open(sql, tenureTables, settings);
            } catch (TenureException e) {
                failures.add(e.getMessage());
            }
        }
        throw new TenureException(
                "A migration of a policed table needs the database's key store. " + String.join(" ", failures));
    }

    /** A token that was left in the settings after its change must not let the next one through. The ledger has what it declared. */
    private boolean hasUnusedToken(TableName table) {
        String prefix = ChangeReview.token(table.toString(), List.of()).replaceFirst("\\w+$", "");
        Set<String> tokens = units.get().stream()
                .flatMap(settings -> settings.acceptedChanges().stream())
                .filter(token -> token.startsWith(prefix))
                .collect(Collectors.toCollection(HashSet::new));
        if (!tokens.isEmpty()) {
            maintenance().installation().keys().ledger().entries(0, Integer.MAX_VALUE).stream()
                    .filter(entry ->
                            entry.kind().equals("policy-change") || entry.kind().equals("migration"))
                    .flatMap(entry ->
                            Objects.requireNonNullElse(
                                    Json.read(entry.detail(), Logged.class).shapes, List.<String>of())
                                    .stream())
                    .map(shape -> shape.split(": ", 2))
                    .forEach(shape -> tokens.remove(ChangeReview.token(shape[0], List.of(shape[1].split("; ", -1)))));
        }
        return !tokens.isEmpty();
    }

    @Override
    public void close() {
        if (maintenance != null) {
            maintenance.installation().close();
            maintenance = null;
        }
    }
}
