package dev.tenure.internal.engine;

import dev.tenure.PolicyException;
import dev.tenure.StatementException;
import dev.tenure.internal.catalog.Compilation;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.language.Identifier;
import dev.tenure.internal.language.Instruction;
import dev.tenure.internal.language.PlainWords;
import dev.tenure.internal.language.PolicyCompiler;
import dev.tenure.internal.language.Position;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Declarations;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.Draft;
import dev.tenure.internal.model.Link;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.Rule;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.Spelling;
import dev.tenure.internal.model.TableFacts;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.model.TableShape;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.survey.PlannerSamples;
import dev.tenure.internal.survey.Survey;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;

/** The catalog that some CREATE and DROP statements would give. It stores nothing. */
final class PolicyPlan {
    private final Sql sql;
    private final Home home;
    private final Definition stored;
    private final Schema schema;
    private final PolicyCompiler compiler;
    private Declarations declarations;
    private Definition planned;

    /** The declarations are the stored ones, or for the first catalog what an application knows of its tables. */
    PolicyPlan(Sql sql, Home home, Definition stored, Declarations mapped) {
        this(sql, home, stored, mapped, home.dialect().readSchema(sql));
    }

    PolicyPlan(Sql sql, Home home, Definition stored, Declarations mapped, Schema schema) {
        this.sql = sql;
        this.home = home;
        this.stored = stored;
        this.planned = stored;
        this.schema = schema;
        this.declarations = mapped.fitting(schema);
        Map<TableName, TableShape> tables =
                new LinkedHashMap<>(schema.withKeys(declarations.keys()).tables());
        home.allTables(stored).forEach(tables::remove);
        Schema usable = new Schema(tables, schema.foreignKeys(), schema.searchPath(), schema.partitions());
        this.compiler = new PolicyCompiler(
                home.dialect(),
                usable,
                Stream.concat(
                                schema.foreignKeys().stream().flatMap(key -> usable.link(key).stream()),
                                declarations.linksIn(usable).stream().filter(Link::holdsKey))
                        .distinct()
                        .toList());
    }

    Definition definition() {
        return planned;
    }

    Schema schema() {
        return schema;
    }

    /** What one statement added, if it was a policy, and what there is to say of it. */
    record Outcome(@Nullable PolicyCompiler.Compiled created, List<String> messages) {}

    Outcome apply(Instruction.Change change) {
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
        PolicyCompiler.Compiled compiled = compiler.compile(create);
        Draft draft = compiled.draft();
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
        PlainWords words = new PlainWords(catalog);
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
    Survey survey() {
        return Survey.ofPlanned(sql, home, schema, planned);
    }

    static StatementException unknown(Identifier name, Declarations declarations) {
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
        Problems problems = new Problems();
        Compilation compilation = new Compilation(sql, home, schema, stored);
        planned = compilation.next(declarations, () -> compilation.borneBy(stored.declarations()), problems);
        try {
            problems.throwIfAny();
        } catch (PolicyException e) {
            throw place.apply(e.problems().get(0)).refuse(String.join("\n  ", e.problems()));
        }
    }
}
