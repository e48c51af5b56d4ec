package dev.tenure.internal.hibernate;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.hibernate.annotations.TableFactsReader;
import dev.tenure.internal.hibernate.boot.FactoryAttachment;
import dev.tenure.internal.hibernate.boot.SchemaHook;
import dev.tenure.internal.hibernate.boot.TenureServices;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.TableFacts;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** A Hibernate application as the engine's host. A change of policy there never joins the application's transaction. */
record FactoryEngineHost(FactoryAttachment attachment, Supplier<RetentionEngine> engines) implements EngineHost {
    @Override
    public Transactions transactions() {
        return attachment.transactions();
    }

    @Override
    public Settings settings() {
        PolicyProblems problems = new PolicyProblems();
        Settings settings = Settings.of(attachment.factory().getProperties(), problems);
        TenureServices.check(attachment.factory(), problems);
        problems.throwIfAny();
        return settings;
    }

    @Override
    public TenureTables tenureTables(Sql sql) {
        return attachment.tenureTables(sql);
    }

    @Override
    public Optional<RetentionEngine> engine() {
        attachment.attachNow();
        return attachment.join(table -> true).map(running -> engines.get());
    }

    @Override
    public void takeOn(Installation installation) {
        attachment.run(installation);
    }

    @Override
    public List<TableFacts> mappedTables(Sql sql) {
        PolicyProblems problems = new PolicyProblems();
        List<TableFacts> facts = new TableFactsReader(attachment.mappings(sql), problems).read();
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
