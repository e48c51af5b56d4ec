package dev.tenure.cli.internal;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.engine.Engine;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.PolicyHost;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.engine.StatedActions;
import dev.tenure.internal.model.TableFacts;
import dev.tenure.internal.order.Erasures;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/** The database of a command, in which Tenure need not be set up yet. */
final class CommandHost implements PolicyHost, AutoCloseable {
    private final Transactions transactions;
    private final Settings settings;
    private @Nullable Installation installation;

    CommandHost(Transactions transactions, Settings settings) {
        this.transactions = transactions;
        this.settings = settings;
        transactions.run(Installation::find).ifPresent(home -> Installation.upgrade(transactions, home, settings));
        this.installation = transactions
                .run(sql -> Installation.find(sql).map(home -> Installation.open(sql, home, settings)))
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
    public Home home(Sql sql) {
        return Home.search(sql).orElseGet(() -> Home.in(sql, null));
    }

    @Override
    public Optional<Engine> engine() {
        return Optional.ofNullable(installation)
                .map(found -> new Engine(
                        found,
                        found.workspaces(transactions, () -> {}),
                        new Erasures(),
                        new StatedActions(found).leaveToApplication()));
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
