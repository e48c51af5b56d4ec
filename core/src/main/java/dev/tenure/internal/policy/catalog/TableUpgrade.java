package dev.tenure.internal.policy.catalog;

import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Upgrades Tenure's own tables, whichever release made them. It decides by what it finds, so it can run at any time and
 * repeatedly.
 */
public record TableUpgrade(Sql sql, TenureTables tenureTables) {
    private static final System.Logger LOG = System.getLogger("dev.tenure");

    /** The statements that are still to be run. */
    List<String> pending() {
        List<String> statements = new ArrayList<>();
        for (TenureTable table : TenureTable.values()) {
            if (table.addedLater() && !tenureTables.has(sql, table)) {
                statements.addAll(tenureTables.ddl(table));
                statements.addAll(
                        upkeep().shareLike(sql, tenureTables.name(table), tenureTables.name(TenureTable.DOOMED_KEY)));
            } else if (!table.lateKey().isEmpty() && !upkeep().hasPrimaryKey(sql, tenureTables.name(table))) {
                statements.addAll(upkeep().addPrimaryKey(tenureTables.name(table), table.lateKey()));
            }
            table.unsampled().keySet().stream()
                    .filter(column -> upkeep().isSampled(sql, tenureTables.name(table), column))
                    .forEach(column -> statements.addAll(tenureTables.stopSampling(table, column)));
        }
        // A role that writes may be the application's, which must go on working.
        defaultGrants().stream()
                .filter(grant -> !grant.writes())
                .map(this::revoke)
                .forEach(statements::add);
        return statements;
    }

    /**
     * Runs those, if this user may. What is left is in the {@link #warnings}.
     *
     * @param unguarded runs work that the guard would refuse
     */
    public void run(Consumer<Runnable> unguarded) {
        if (!upkeep().mayAlter(sql, tenureTables.name(TenureTable.CATALOG))
                || pending().isEmpty()) {
            return;
        }
        try {
            upkeep().attempt(sql, () -> {
                tenureTables.dialect().lockSetup(sql);
                List<String> statements = pending();
                unguarded.accept(() -> statements.forEach(sql::execute));
                LOG.log(System.Logger.Level.INFO, () -> "Tenure upgraded its tables:\n" + script(statements));
            });
        } catch (DatabaseException e) {
            LOG.log(System.Logger.Level.DEBUG, () -> "Tenure's tables were not upgraded. " + e.getMessage());
        }
    }

    /** For tables that were just made or loaded, on which no application depends yet. */
    public void closeNew() {
        List<TableUpkeep.DefaultGrant> grants = defaultGrants();
        if (!grants.isEmpty() && upkeep().mayAlter(sql, tenureTables.name(TenureTable.CATALOG))) {
            grants.stream().map(this::revoke).forEach(sql::execute);
            LOG.log(
                    System.Logger.Level.WARNING,
                    "Tenure's tables that hold plaintext were closed to " + roles(grants.stream())
                            + ", which default privileges let in. If the application runs as such a role, run what `tenure ddl --grant-to ROLE` prints.");
        }
    }

    public List<String> warnings() {
        List<String> warnings = new ArrayList<>();
        List<String> statements = pending();
        if (!statements.isEmpty()) {
            warnings.add(
                    "Tenure's own tables need an upgrade that this user has not been able to make. Run `tenure verify --repair` as their owner, or have the owner run:\n"
                            + script(statements));
        }
        List<String> writers = roles(defaultGrants().stream().filter(TableUpkeep.DefaultGrant::writes));
        if (!writers.isEmpty()) {
            warnings.add(
                    "Default privileges let " + writers
                            + " read and write Tenure's tables that hold plaintext. Run what `tenure ddl --grant-to ROLE` prints for the application's role, which shuts out the others.");
        }
        return warnings;
    }

    private List<TableUpkeep.DefaultGrant> defaultGrants() {
        return upkeep().defaultGrants(sql, tenureTables.plaintextTables(), tenureTables.name(TenureTable.IDENTITY));
    }

    private String revoke(TableUpkeep.DefaultGrant grant) {
        return "revoke all on " + tenureTables.dialect().quote(grant.table()) + " from " + grant.role() + " cascade";
    }

    private static List<String> roles(Stream<TableUpkeep.DefaultGrant> grants) {
        return grants.map(TableUpkeep.DefaultGrant::role).distinct().toList();
    }

    private static String script(List<String> statements) {
        return String.join(";\n", statements) + ";";
    }

    private TableUpkeep upkeep() {
        return tenureTables.dialect().upkeep();
    }
}
