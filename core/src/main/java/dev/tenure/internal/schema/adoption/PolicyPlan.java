package dev.tenure.internal.schema.adoption;

import dev.tenure.PolicyException;
import dev.tenure.StatementException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.CatalogCompilation;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.PolicyWording;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.binding.StatementCompiler;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.model.TableFacts;
import dev.tenure.internal.schema.survey.PlannerSamples;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Works out the catalog that some CREATE and DROP statements would give, so that they can be checked first. It stores
 * nothing.
 */
public final class PolicyPlan {
    private final Sql sql;
    private final TenureTables tenureTables;
    private final CatalogDefinition stored;
    private final Schema schema;
    private final StatementCompiler compiler;
    private Declarations declarations;
    private CatalogDefinition planned;

    /** The declarations are the stored ones, or for the first catalog what an application knows of its tables. */
    public PolicyPlan(Sql sql, TenureTables tenureTables, CatalogDefinition stored, Declarations mapped) {
        this(sql, tenureTables, stored, mapped, tenureTables.dialect().readSchema(sql));
    }

    public PolicyPlan(
            Sql sql, TenureTables tenureTables, CatalogDefinition stored, Declarations mapped, Schema schema) {
        this.sql = sql;
        this.tenureTables = tenureTables;
        this.stored = stored;
        this.planned = stored;
        this.schema = schema;
        this.declarations = mapped.fitting(schema);
        Map<TableName, TableShape> tables =
                new LinkedHashMap<>(schema.withKeys(declarations.keys()).tables());
        tenureTables.allTables(stored).forEach(tables::remove);
        Schema usable = new Schema(tables, schema.foreignKeys(), schema.searchPath(), schema.partitions());
        this.compiler = new StatementCompiler(
                tenureTables.dialect(),
                usable,
                Stream.concat(
                                schema.foreignKeys().stream().flatMap(key -> usable.link(key).stream()),
                                declarations.linksIn(usable).stream().filter(Link::holdsKey))
                        .distinct()
                        .toList());
    }

    public CatalogDefinition definition() {
        return planned;
    }

    public Schema schema() {
        return schema;
    }

    /** What one statement added, if it was a policy, and what there is to say of it. */
    public record Outcome(@Nullable StatementCompiler.Compiled created, List<String> messages) {}

    public Outcome apply(Instruction.Change change) {
        if (change instanceof Instruction.CreatePolicy create) {
            return create(create);
        }
        List<String> messages = change instanceof Instruction.DropPolicy drop
                ? drop(drop)
                : change instanceof Instruction.AcceptCopy copy ? accept(copy) : subject((Instruction.Subject) change);
        compile(problem -> change.at());
        return new Outcome(null, messages);
    }

    private Outcome create(Instruction.CreatePolicy create) {
        named(create.name()).ifPresent(taken -> {
            throw create.name()
                    .at()
                    .refuse("there is a policy " + create.name() + " already. Choose another name"
                            + (taken.statement().isEmpty()
                                    ? "."
                                    : ", or put DROP " + taken.kind() + " before this in the same script."));
        });
        StatementCompiler.Compiled compiled = compiler.compile(create);
        PolicyDraft draft = compiled.draft();
        Map<String, Position> places = new HashMap<>();
        compiled.columns()
                .forEach((table, columns) -> columns.forEach((column, at) -> {
                    TableFacts facts = declarations.facts(table);
                    places.put(facts.label() + "." + facts.attributes().getOrDefault(column, column), at);
                }));
        declarations = declarations.with(
                Stream.concat(declarations.drafts().stream(), Stream.of(draft)).toList(), declarations.subjects());
        compile(problem ->
                places.getOrDefault(problem.split("[ ,:]", 2)[0], create.name().at()));
        Catalog catalog = new Catalog(planned);
        Rule rule = catalog.rules().stream()
                .filter(r -> r.draft().equals(draft))
                .findFirst()
                .orElseThrow();
        PolicyWording words = new PolicyWording(catalog);
        return new Outcome(
                compiled,
                Stream.of(
                                List.of("Policy \"" + rule.name() + "\": " + words.of(rule)),
                                compiled.notes(),
                                words.consequences(rule))
                        .flatMap(List::stream)
                        .toList());
    }

    private List<String> drop(Instruction.DropPolicy drop) {
        Policy policy = named(drop.name()).orElse(null);
        Position at = drop.name().at();
        if (policy == null) {
            if (drop.ifExists()) {
                return List.of("There is no policy " + drop.name() + " to drop.");
            }
            throw unknown(drop.name(), declarations);
        }
        if (policy.statement().isEmpty()) {
            throw at.refuse(drop.name() + " is an annotation on " + policy.declaredOn()
                    + ", and only a deployment changes it. Remove it there.");
        }
        if (policy.kind() != drop.kind()) {
            throw at.refuse(drop.name() + " is a " + policy.kind() + " policy. Write DROP " + policy.kind() + ".");
        }
        declarations = declarations.with(
                declarations.drafts().stream()
                        .filter(draft -> !draft.policy().equals(policy))
                        .toList(),
                declarations.subjects());
        return List.of(
                "Policy \"" + policy.name() + "\" is dropped. "
                        + (policy.kind() == Policy.Kind.PURGE
                                ? "Values that no other policy purges stay, in old backups too."
                                : "Its snapshots keep their dates. Live rows that it alone retained can now be purged, or deleted with no snapshot."));
    }

    private List<String> subject(Instruction.Subject subject) {
        Link link = compiler.link(subject, declarations.subjects());
        if (subject.create() == declarations.subjects().contains(link)) {
            throw subject.at()
                    .refuse(link
                            + (subject.create()
                                    ? " is a subject link already. Remove this statement."
                                    : " was not made a subject link in SQL. SHOW POLICIES lists those that were."));
        }
        declarations = declarations.with(
                declarations.drafts(),
                Stream.concat(declarations.subjects().stream(), Stream.of(link))
                        .filter(other -> subject.create() || !other.equals(link))
                        .toList());
        return List.of("An erasure or a hold of a row of " + link.parent()
                + (subject.create() ? " also reaches" : " no longer reaches") + " the rows that point to it by " + link
                + ".");
    }

    private List<String> accept(Instruction.AcceptCopy copy) {
        List<String> before = declarations.accepted().inSql();
        List<String> others = before.stream()
                .filter(name -> !name.equalsIgnoreCase(copy.name()))
                .toList();
        if (!copy.accept() && others.size() == before.size()) {
            throw copy.at().refuse("no copy of that name was accepted in SQL. SHOW POLICIES lists those that were.");
        }
        List<String> known = Stream.concat(
                        survey().findings().stream()
                                .filter(finding -> finding.kind().acceptable())
                                .flatMap(finding -> finding.names().stream()),
                        Stream.of(PlannerSamples.NAME))
                .distinct()
                .toList();
        if (copy.accept() && known.stream().noneMatch(copy.name()::equalsIgnoreCase)) {
            throw copy.at().refuse("there is no copy of that name. " + Spelling.suggest(copy.name(), known));
        }
        declarations = declarations.with(declarations
                .accepted()
                .withSql(
                        copy.accept()
                                ? Stream.concat(others.stream(), Stream.of(copy.name()))
                                        .sorted()
                                        .toList()
                                : others));
        return List.of(copy.name()
                + (copy.accept()
                        ? " is accepted. Reports still name it, but it no longer keeps an erasure from being done or a backup from being taken."
                        : " is no longer accepted."));
    }

    /** What a survey would find once the planned catalog is in force. */
    public Survey survey() {
        return Survey.ofPlanned(sql, tenureTables, schema, planned);
    }

    public static StatementException unknown(Identifier name, Declarations declarations) {
        List<String> names = declarations.drafts().stream()
                .map(draft -> draft.policy().name())
                .distinct()
                .toList();
        return name.at()
                .refuse("there is no policy " + name + ". "
                        + (names.isEmpty() ? "This database has none." : Spelling.suggest(name.brief(), names)));
    }

    private Optional<Policy> named(Identifier name) {
        return declarations.policy(name.text());
    }

    private void compile(Function<String, Position> place) {
        PolicyProblems problems = new PolicyProblems();
        CatalogCompilation compilation = new CatalogCompilation(sql, tenureTables, schema, stored);
        planned = compilation.next(declarations, () -> compilation.knownProblems(stored.declarations()), problems);
        try {
            problems.throwIfAny();
        } catch (PolicyException e) {
            throw place.apply(e.problems().get(0)).refuse(String.join("\n  ", e.problems()));
        }
    }
}
