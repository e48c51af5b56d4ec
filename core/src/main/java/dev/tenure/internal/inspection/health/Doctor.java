package dev.tenure.internal.inspection.health;

import dev.tenure.Diagnosis;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.schema.adoption.PolicyPlan;
import dev.tenure.internal.schema.doctor.PolicyCoverage;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Says whether an installation can be relied on, and what no policy covers. It changes nothing, and Tenure need not be set up yet.
 *
 * @param except the names of findings, tables and columns to leave out
 */
public record Doctor(EngineHost host, List<String> except) {
    private static final List<String> NAMES =
            List.of("policies", "sweeps", "backups", "proof", "keys", "ledger", "guard", "shadows");

    /** With a time limit, it also looks for covered values in other columns. */
    public Diagnosis examine(Optional<Duration> valueSearch) {
        if (valueSearch.filter(limit -> limit.isNegative() || limit.isZero()).isPresent()) {
            throw new TenureException(
                    "The time limit of the search for values must be above zero. Give one such as 60 seconds.");
        }
        Optional<RetentionEngine> engine = host.engine();
        // These see the application's open transaction, as a test's rows are in.
        Transactions transactions = engine.<Transactions>map(found -> new Transactions() {
                    @Override
                    public <T> T run(Function<Sql, T> work) {
                        return found.spaces().run(space -> work.apply(space.sql()));
                    }
                })
                .orElseGet(host::transactions);
        Diagnosis coverage = coverage(transactions, engine, valueSearch);
        Diagnosis operation = engine.map(found -> new InstallationChecks(found).run())
                .orElseGet(() -> new Diagnosis(
                        List.of(new Diagnosis.Finding(
                                Diagnosis.Kind.OPERATION,
                                "policies",
                                "No policy is in force, so nothing is purged or retained.",
                                "Add one, such as those suggested here.",
                                "")),
                        List.of()));
        return new Diagnosis(
                Stream.concat(operation.findings().stream(), coverage.findings().stream())
                        .filter(finding -> except.stream().noneMatch(finding.name()::equalsIgnoreCase))
                        .toList(),
                Stream.of(
                                operation.notes(),
                                coverage.notes(),
                                coverage.statements().stream()
                                        .filter(statement -> statement.startsWith("CREATE PURGE"))
                                        .limit(1)
                                        .map(
                                                statement ->
                                                        "A suggested policy purges only on erasure. Give it an anchor and a period for values to go by themselves.")
                                        .toList(),
                                except.isEmpty()
                                        ? List.<String>of()
                                        : List.of("Left out as exceptions: " + String.join(", ", except) + "."))
                        .flatMap(List::stream)
                        .toList());
    }

    private Diagnosis coverage(
            Transactions transactions, Optional<RetentionEngine> engine, Optional<Duration> valueSearch) {
        TenureTables tenureTables = engine.map(found -> found.installation().tenureTables())
                .orElseGet(() -> transactions.run(host::tenureTables));
        CatalogDefinition stored = engine.map(
                        found -> found.spaces().run(space -> space.catalog().definition()))
                .orElseGet(() -> CatalogDefinition.empty("Z", "12-31"));
        Declarations declared = engine.isPresent()
                ? stored.declarations()
                : new Declarations(List.of(), transactions.run(host::mappedTables), "Z", "12-31", List.of());
        Catalog catalog = new Catalog(new CatalogDefinition(
                stored.version(),
                stored.nextId(),
                declared,
                stored.rules(),
                stored.tables(),
                stored.retired(),
                stored.superseded()));
        Schema schema = transactions.run(tenureTables.dialect()::readSchema);
        // The statements are run as one script, so each is tried after those that were accepted before it.
        AtomicReference<Declarations> suggested = new AtomicReference<>(declared);
        PolicyCoverage coverage = new PolicyCoverage(transactions, tenureTables, schema, catalog, except, statement -> {
            try {
                suggested.set(transactions.run(sql -> {
                    PolicyPlan plan =
                            new PolicyPlan(sql, tenureTables, stored, Objects.requireNonNull(suggested.get()), schema);
                    plan.apply(
                            (Instruction.Change) ScriptParser.parse(statement).get(0));
                    return plan.definition().declarations();
                }));
                return Optional.empty();
            } catch (TenureException e) {
                return Optional.of(String.valueOf(e.getMessage()).replaceFirst("^Line \\d+, column \\d+: ", ""));
            }
        });
        except.stream()
                .filter(name -> !NAMES.contains(name.toLowerCase(Locale.ROOT)) && !coverage.knows(name))
                .findFirst()
                .ifPresent(name -> {
                    throw new TenureException(
                            "The exception \"" + name + "\" names no table, column or attribute, and none of " + NAMES
                                    + ". Correct or remove it.");
                });
        return coverage.examine(valueSearch);
    }
}
