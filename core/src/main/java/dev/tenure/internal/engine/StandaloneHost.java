package dev.tenure.internal.engine;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.RecordedPurgeActions;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.lifecycle.request.Erasures;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.TableFacts;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/** The command line as the engine's host. It opens the installation in a database, if there is one, with none of the application's classes. */
public final class StandaloneHost implements EngineHost, AutoCloseable {
    private final Transactions transactions;
    private final Settings settings;
    private @Nullable Installation installation;

    public StandaloneHost(Transactions transactions, Settings settings) {
        this.transactions = transactions;
        this.settings = settings;
        transactions
                .run(Installations::find)
                .ifPresent(tenureTables -> Installations.upgrade(transactions, tenureTables, settings));
        this.installation = transactions
                .run(sql ->
                        Installations.find(sql).map(tenureTables -> Installations.open(sql, tenureTables, settings)))
                .orElse(null);
    }

    @Override
    public Transactions transactions() {
        return transactions;
    }

    @Override
    public Settings settings() {
        return settings;
    }

    @Override
    public TenureTables tenureTables(Sql sql) {
        return TenureTables.search(sql).orElseGet(() -> TenureTables.in(sql, null));
    }

    @Override
    public Optional<RetentionEngine> engine() {
        return Optional.ofNullable(installation)
                .map(found -> new RetentionEngine(
                        found,
                        found.workspaces(transactions, () -> {}),
                        new Erasures(),
                        new RecordedPurgeActions(found).leaveToApplication()));
    }

    @Override
    public void takeOn(Installation created) {
        installation = created;
    }

    @Override
    public List<TableFacts> mappedTables(Sql sql) {
        return List.of();
    }

    @Override
    public boolean disposable() {
        return false;
    }

    @Override
    public void close() {
        if (installation != null) {
            installation.close();
        }
    }
}
