package dev.tenure.internal.engine.statements;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.RecreatedDatabase;
import dev.tenure.internal.lifecycle.request.PlaintextBackups;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.adoption.Backfill;
import dev.tenure.internal.schema.adoption.CatalogChange;
import dev.tenure.internal.schema.adoption.PolicyEffect;
import dev.tenure.internal.schema.adoption.PolicyPlan;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;

/** Carries out CREATE and DROP statements. Those that are given together make one change of the catalog. */
final class PolicyChanges {
    private final EngineHost host;

    PolicyChanges(EngineHost host) {
        this.host = host;
    }

    /** Refuses what cannot be done, and says what each statement would do. It changes nothing. */
    List<List<String>> rehearse(List<Instruction.Change> changes) {
        host.engine().ifPresent(engine -> engine.maintenance().checkShapes("change its policies"));
        return host.transactions().run(sql -> {
            TenureTables tenureTables = host.tenureTables(sql);
            Optional<CatalogDefinition> found = Installations.definition(sql, tenureTables);
            CatalogDefinition stored = found.orElseGet(this::empty);
            PolicyPlan plan = plan(sql, tenureTables, stored);
            List<List<String>> messages = new ArrayList<>();
            for (Instruction.Change change : changes) {
                PolicyPlan.Outcome outcome = plan.apply(change);
                List<String> lines = new ArrayList<>(outcome.messages());
                if (outcome.created() != null) {
                    lines.add(new PolicyEffect(
                                    sql,
                                    tenureTables.dialect(),
                                    new Catalog(plan.definition()),
                                    host.settings().clock().instant())
                            .of(outcome.created()));
                }
                messages.add(lines);
            }
            messages.get(messages.size() - 1).addAll(policing(stored, plan.definition()));
            plan.survey()
                    .warnings()
                    .forEach(warning -> messages.get(messages.size() - 1).add("Warning: " + warning));
            return messages;
        });
    }

    private static List<String> policing(CatalogDefinition before, CatalogDefinition after) {
        List<String> lines = new ArrayList<>();
        List<TableName> added = missingFrom(before, after);
        List<TableName> left = missingFrom(after, before);
        if (!added.isEmpty()) {
            lines.add("Newly policed: " + added
                    + ". Their shape is locked, and only backups made Tenure's way from now on can be purged.");
        }
        if (!left.isEmpty()) {
            lines.add(
                    "No longer policed: " + left
                            + ". Backups will hold them in the clear, and a later policy will not reach the backups taken so far.");
        }
        return lines;
    }

    private static List<TableName> missingFrom(CatalogDefinition lacking, CatalogDefinition having) {
        Catalog catalog = new Catalog(lacking);
        return having.tables().stream()
                .map(PolicedTable::name)
                .filter(name -> catalog.find(name).isEmpty())
                .toList();
    }

    void apply(List<Instruction.Change> changes) {
        // What outside writers did so far falls under the policies as they were.
        long dueBefore = host.engine()
                .map(engine -> {
                    engine.maintenance().repairRows();
                    return Backfill.due(engine.spaces());
                })
                .orElse(0L);
        AtomicReference<Installation> created = new AtomicReference<>();
        Optional<Installation> existing = host.engine().map(RetentionEngine::installation);
        try {
            host.transactions().run(sql -> store(sql, changes, existing, created));
        } catch (RuntimeException e) {
            Optional.ofNullable(created.get()).ifPresent(Installation::close);
            throw e;
        }
        Optional.ofNullable(created.get()).ifPresent(host::takeOn);
        host.engine().ifPresent(engine -> {
            new KeyPairing(engine.installation(), engine.spaces()).claim(host.disposable());
            try {
                new Backfill(engine.spaces()).run(dueBefore);
                engine.spaces().execute(space -> new PlaintextBackups(space).markSealed());
            } catch (TenureException e) {
                throw new TenureException(
                        "The change is stored, but has not reached all rows, and backups and sweeps refuse until it has. Let long"
                                + " transactions end, and run `tenure verify --repair`. " + e.getMessage(),
                        e);
            }
        });
    }

    private boolean store(
            Sql sql,
            List<Instruction.Change> changes,
            Optional<Installation> existing,
            AtomicReference<Installation> created) {
        TenureTables tenureTables = host.tenureTables(sql);
        tenureTables.dialect().lockSetup(sql);
        Optional<CatalogDefinition> found = Installations.definition(sql, tenureTables);
        CatalogDefinition stored = found.orElseGet(this::empty);
        PolicyPlan plan = plan(sql, tenureTables, stored);
        changes.forEach(plan::apply);
        CatalogDefinition next = plan.definition();
        if (next.version() == stored.version()
                || (found.isEmpty()
                        && next.rules().isEmpty()
                        && next.declarations().subjects().isEmpty())) {
            return false;
        }
        if (found.isEmpty()) {
            new RecreatedDatabase(host.settings()).makeRoom();
        }
        if (existing.isEmpty()) {
            created.set(
                    found.isPresent()
                            ? Installations.open(sql, tenureTables, host.settings())
                            : CatalogChange.withDdlRights(
                                    tenureTables,
                                    next,
                                    () -> Installations.create(sql, tenureTables, host.settings(), host.disposable())));
        }
        Workspace space =
                existing.orElseGet(() -> Objects.requireNonNull(created.get())).workspace(sql);
        new CatalogChange(space).store(next, plan.schema(), List.of(), "policy-change", Map.of("by", "sql"));
        new GuardTriggers(space).renew(next, false);
        return true;
    }

    private PolicyPlan plan(Sql sql, TenureTables tenureTables, CatalogDefinition stored) {
        Declarations known = stored.declarations();
        return new PolicyPlan(
                sql,
                tenureTables,
                stored,
                stored.version() > 0
                        ? known
                        : new Declarations(
                                List.of(), host.mappedTables(sql), known.zone(), known.yearEnd(), List.of()));
    }

    private CatalogDefinition empty() {
        return CatalogDefinition.empty(host.settings().zone(), host.settings().yearEnd());
    }
}
