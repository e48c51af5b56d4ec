package dev.tenure.internal.policy.compiler;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.OtherInstallations;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Compiles policies against the database as it is now, and sorts the problems into old and new ones.
 *
 * <p>A database can change under policies that are in force, and a later release of Tenure can check more. Such
 * problems must stop neither the application nor a change that does not cause them, so only those that new declarations
 * bring are refused.
 */
public final class CatalogCompilation {
    /**
     * What came of it.
     *
     * @param definition the previous version itself if nothing changed
     * @param bearable problems that let some purges fail
     * @param leftOut why each table, or its new foreign keys, could not be policed, so that the definition does without
     * @param unfit why a table that is policed already no longer could be
     * @param refusals the problems because of which the definition must not be stored
     * @param requiredLinks the foreign key of each problem that is about one which cannot be NULL
     */
    public record Result(
            CatalogDefinition definition,
            List<String> bearable,
            Map<String, TableName> leftOut,
            Map<String, TableName> unfit,
            List<String> refusals,
            Map<String, Link> requiredLinks) {
        /** The problems that do not keep it from being stored. */
        Set<String> toleratedProblems() {
            return Stream.of(bearable, leftOut.keySet(), unfit.keySet())
                    .flatMap(Collection::stream)
                    .collect(Collectors.toCollection(LinkedHashSet::new));
        }
    }

    private final Sql sql;
    private final Dialect dialect;
    private final Schema schema;
    private final CatalogDefinition previous;

    public CatalogCompilation(Sql sql, TenureTables tenureTables, Schema schema, CatalogDefinition previous) {
        Map<TableName, String> taken = new HashMap<>();
        new OtherInstallations(sql, tenureTables, schema)
                .policed()
                .forEach((table, other) ->
                        taken.put(table, "the installation in schema " + other.schema() + " polices it"));
        this.sql = sql;
        this.dialect = tenureTables.dialect();
        this.schema = schema.withObstacles(taken);
        this.previous = previous;
    }

    /** Compiles the declarations in force, and bears every problem that can be borne. */
    public Result inForce(Declarations stored) {
        return compile(stored.fitting(schema), problem -> true);
    }

    /** The problems that the declarations in force have and can bear. None if those no longer fit the tables at all. */
    public Set<String> knownProblems(Declarations stored) {
        try {
            return inForce(stored).toleratedProblems();
        } catch (TenureException e) {
            if (e instanceof DatabaseException) {
                throw e;
            }
            return Set.of();
        }
    }

    /**
     * The problems that come from foreign keys and tables which the previous version does not know. The release that maps them
     * starts only after its migration, so they are borne as they are when a table is created outside one.
     */
    public Set<String> problemsOfAdditions(Declarations stored) {
        Result result = inForce(stored);
        Catalog before = new Catalog(previous);
        Set<String> found = new HashSet<>();
        result.leftOut.forEach((problem, table) -> {
            if (before.find(table).isEmpty()) {
                found.add(problem);
            }
        });
        result.requiredLinks.forEach((problem, link) -> {
            if (before.find(link.child()).stream()
                    .flatMap(table -> table.references().stream())
                    .noneMatch(reference -> reference.link().equals(link))) {
                found.add(problem);
            }
        });
        return found;
    }

    /** Compiles new declarations, and adds the problems that the stored ones do not have. */
    public CatalogDefinition next(Declarations declarations, Supplier<Set<String>> known, PolicyProblems problems) {
        Result strict = compile(declarations, problem -> false);
        Result result = strict.refusals.isEmpty() ? strict : compile(declarations, known.get()::contains);
        result.refusals.forEach(problems::add);
        return result.definition;
    }

    private Result compile(Declarations declarations, Predicate<String> known) {
        Map<String, TableName> leftOut = new LinkedHashMap<>();
        while (true) {
            PolicyProblems problems = new PolicyProblems();
            CatalogDefinition definition = new CatalogCompiler(
                            dialect, schema, declarations, previous, Set.copyOf(leftOut.values()), problems)
                    .compile(sql);
            int before = leftOut.size();
            problems.unfit()
                    .forEach((problem, table) ->
                            leftOut.computeIfAbsent(problem, same -> known.test(problem) ? table : null));
            if (leftOut.size() == before) {
                return sort(definition, problems, leftOut, known);
            }
        }
    }

    /** A table that is unfit can stay as it is policed, but its rows cannot be sealed anew. */
    private Result sort(
            CatalogDefinition definition,
            PolicyProblems problems,
            Map<String, TableName> leftOut,
            Predicate<String> known) {
        Catalog catalog = new Catalog(definition);
        List<String> bearable = new ArrayList<>();
        Map<String, TableName> unfit = new LinkedHashMap<>();
        List<String> refusals = new ArrayList<>();
        for (String problem : problems.all()) {
            TableName table = problems.unfit().get(problem);
            leftOut.remove(problem);
            if (known.test(problem) && problems.isBearable(problem)) {
                bearable.add(problem);
            } else if (known.test(problem)
                    && table != null
                    && catalog.find(table)
                            .filter(policed -> policed.layout() <= previous.version())
                            .isPresent()) {
                unfit.put(problem, table);
            } else {
                refusals.add(problem);
            }
        }
        return new Result(definition, bearable, leftOut, unfit, refusals, problems.requiredLinks());
    }
}
