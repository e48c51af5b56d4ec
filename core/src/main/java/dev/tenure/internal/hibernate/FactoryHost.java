package dev.tenure.internal.hibernate;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.engine.Engine;
import dev.tenure.internal.engine.Installation;
import dev.tenure.internal.engine.PolicyHost;
import dev.tenure.internal.engine.Settings;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.TableFacts;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Runs the policy language in an application, where it never joins a transaction to change a policy. */
record FactoryHost(Attachment attachment, Supplier<Engine> engines) implements PolicyHost {
    @Override
    public Transactions transactions() {
        return attachment.transactions();
    }

    @Override
    public Settings settings() {
        Problems problems = new Problems();
        Settings settings = Settings.of(attachment.factory().getProperties(), problems);
        TenureServices.check(attachment.factory(), problems);
        problems.throwIfAny();
        return settings;
    }

    @Override
    public Home home(Sql sql) {
        return attachment.home(sql);
    }

    @Override
    public Optional<Engine> engine() {
        attachment.attachNow();
        return attachment.join(table -> true).map(running -> engines.get());
    }

    @Override
    public void takeOn(Installation installation) {
        attachment.run(installation);
    }

    @Override
    public List<TableFacts> mappedTables(Sql sql) {
        Problems problems = new Problems();
        List<TableFacts> facts = new FactsReader(attachment.mappings(sql), problems).read();
        problems.throwIfAny();
        return facts;
    }

    @Override
    public boolean disposable() {
        return SchemaHook.dropsOnClose(attachment.factory().getProperties());
    }

    @Override
    public Optional<String> attachIfReady() {
        attachment.attachIfReady();
        return attachment.waitsFor();
    }
}
