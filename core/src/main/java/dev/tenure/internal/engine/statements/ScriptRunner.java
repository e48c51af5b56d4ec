package dev.tenure.internal.engine.statements;

import dev.tenure.StatementResult;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.archive.ArchiveQuery;
import dev.tenure.internal.lifecycle.archive.ReinstatementCheck;
import dev.tenure.internal.operations.report.Phrases;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.PolicyWording;
import dev.tenure.internal.policy.model.AcceptedCopies;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.schema.adoption.PolicyPlan;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.verify.TableComparison;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * Runs scripts of the policy language.
 *
 * @param settleFirst whether to look for outside writes before reading the archive, which without the guard reads whole tables
 */
public record ScriptRunner(EngineHost host, boolean settleFirst) {
    /**
     * Runs the statements in order. Every CREATE, DROP and PURGE is checked before the first statement runs.
     *
     * @param dryRun whether to change nothing, and only say what would happen
     */
    public List<StatementResult> run(List<Instruction> script, boolean dryRun) {
        PolicyChanges changes = new PolicyChanges(host);
        List<Instruction.Change> all = changesIn(script);
        Iterator<List<String>> said = (all.isEmpty() ? List.<List<String>>of() : changes.rehearse(all)).iterator();
        for (Instruction statement : script) {
            if (statement instanceof Instruction.Purge purge
                    && all.stream()
                            .noneMatch(change -> change instanceof Instruction.CreatePolicy create
                                    && create.name()
                                            .text()
                                            .equalsIgnoreCase(purge.name().text()))) {
                policy(
                        host.engine()
                                .orElseThrow(() -> PolicyPlan.unknown(
                                        purge.name(),
                                        CatalogDefinition.empty("Z", "").declarations())),
                        purge.name());
            }
        }
        List<StatementResult> results = new ArrayList<>();
        while (results.size() < script.size()) {
            List<Instruction> rest = script.subList(results.size(), script.size());
            List<Instruction.Change> together = changesIn(rest.stream()
                    .takeWhile(Instruction.Change.class::isInstance)
                    .toList());
            try {
                if (together.isEmpty()) {
                    results.add(answer(rest.get(0), dryRun));
                } else if (!dryRun) {
                    changes.apply(together);
                }
            } catch (TenureException e) {
                throw dryRun || script.stream().limit(results.size()).noneMatch(ScriptRunner::changesAnything)
                        ? e
                        : new TenureException(
                                e.getMessage() + " The statements before this one have been carried out.", e);
            }
            together.forEach(
                    change -> results.add(new StatementResult(List.copyOf(said.next()), List.of(), List.of())));
        }
        return results;
    }

    private static boolean changesAnything(Instruction statement) {
        return statement instanceof Instruction.Change
                || statement instanceof Instruction.Purge
                || statement instanceof Instruction.Reinstate;
    }

    private static List<Instruction.Change> changesIn(List<Instruction> statements) {
        return statements.stream()
                .filter(Instruction.Change.class::isInstance)
                .map(Instruction.Change.class::cast)
                .toList();
    }

    private StatementResult answer(Instruction statement, boolean dryRun) {
        if (statement instanceof Instruction.ShowPolicies) {
            return new StatementResult(
                    List.of(),
                    List.of("name", "kind", "source", "meaning", "statement"),
                    host.engine()
                            .map(engine -> listing(engine.spaces().run(Workspace::catalog)))
                            .orElse(List.of()));
        }
        RetentionEngine engine = host.engine()
                .orElseThrow(() -> statement.at().refuse("this database has no policy yet. Create one first."));
        if (statement instanceof Instruction.Reinstate reinstate) {
            return new StatementResult(
                    List.of(
                            dryRun
                                    ? "Would reinstate "
                                            + Plural.count(
                                                    engine.spaces()
                                                            .run(space -> new ReinstatementCheck(space)
                                                                    .countMissing(reinstate.snapshots())),
                                                    "row")
                                            + ", if the database's constraints let them in."
                                    : "Reinstated "
                                            + Plural.count(engine.reinstate(reinstate.snapshots()), "row")
                                            + "."),
                    List.of(),
                    List.of());
        }
        return statement instanceof Instruction.SelectArchive select
                ? select(engine, select)
                : purge(engine, ((Instruction.Purge) statement).name(), dryRun);
    }

    private static List<List<String>> listing(Catalog catalog) {
        Stream<List<String>> policies = catalog.declaredRules().stream()
                .map(rule -> List.of(
                        rule.name(),
                        rule.purges() ? "purge" : "retain",
                        rule.policy().statement().isEmpty()
                                ? "annotation on " + rule.policy().declaredOn()
                                : "SQL",
                        new PolicyWording(catalog).of(rule),
                        rule.policy().statement()));
        List<Link> inSql = catalog.definition().declarations().subjects();
        Stream<List<String>> subjects = Stream.concat(
                        inSql.stream(),
                        catalog.tables().stream()
                                .flatMap(table -> table.references().stream())
                                .filter(Reference::subject)
                                .map(Reference::link))
                .filter(link -> inSql.contains(link) || inSql.stream().noneMatch(link::leadsLike))
                .distinct()
                .map(link -> List.of(
                        link.toString(),
                        "subject",
                        inSql.contains(link)
                                ? "SQL"
                                : "annotation on "
                                        + catalog.table(link.child()).facts().label(),
                        "A row of " + link.child() + " is about its " + link.parent() + ".",
                        ""));
        AcceptedCopies accepted = catalog.definition().declarations().accepted();
        Stream<List<String>> copies = Stream.concat(accepted.inSql().stream(), accepted.inSettings().stream())
                .distinct()
                .map(name -> List.of(
                        name,
                        "accepted copy",
                        accepted.inSql().contains(name) ? "SQL" : TenureSettings.ACCEPT_PLAINTEXT_COPIES,
                        "It may keep values that are purged.",
                        ""));
        return Stream.of(policies, subjects, copies).flatMap(rows -> rows).toList();
    }

    private StatementResult select(RetentionEngine engine, Instruction.SelectArchive select) {
        List<PolicedTable> feeding = engine.spaces().run(space -> new ArchiveQuery(space, select).feeding());
        engine.maintenance().catchUp();
        if (settleFirst
                && !engine.spaces().run(Workspace::guarded)
                && engine.spaces().run(Survey::of).rowsCanBeCompared()) {
            new TableComparison(engine.spaces()).compare(feeding, SettleMode.REPAIR);
        }
        return engine.spaces().run(space -> new ArchiveQuery(space, select).run());
    }

    private static String policy(RetentionEngine engine, Identifier name) {
        return engine.spaces().run(space -> {
            Declarations declarations = space.catalog().definition().declarations();
            // The snapshots of a dropped policy still fall due under its name.
            return declarations
                    .policy(name.text())
                    .map(Policy::name)
                    .or(() -> new ArchiveIndex(space)
                            .policies().stream()
                                    .filter(name.text()::equalsIgnoreCase)
                                    .findFirst())
                    .orElseThrow(() -> PolicyPlan.unknown(name, declarations));
        });
    }

    private static StatementResult purge(RetentionEngine engine, Identifier name, boolean dryRun) {
        String policy = policy(engine, name);
        SweepReport report = engine.sweepPolicy(policy, dryRun);
        if (!report.isComplete()) {
            throw new TenureException(
                    "Not all that \"" + policy + "\" makes due was purged. " + String.join(" ", report.failures()));
        }
        List<String> messages = new ArrayList<>(List.of("Policy \"" + policy + "\": "
                + (dryRun ? "would purge" : "purged") + " values of "
                + Plural.count(Phrases.purgedRows(report), "row") + " and "
                + Plural.count(report.snapshotsRemoved(), "snapshot")
                + (dryRun ? "." : ", and destroyed " + Plural.count(report.keysDestroyed(), "key") + ".")));
        report.kept()
                .forEach(kept -> messages.add("Due, but " + kept.reason().name().toLowerCase(Locale.ROOT)
                        + (kept.by().isEmpty() ? "" : " under \"" + kept.by() + "\"") + ": "
                        + Plural.count(kept.rows(), "row") + " of " + kept.table() + "."));
        messages.addAll(report.notes());
        return new StatementResult(List.copyOf(messages), List.of(), List.of());
    }
}
