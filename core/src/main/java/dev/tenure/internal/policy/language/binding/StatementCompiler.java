package dev.tenure.internal.policy.language.binding;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.SqlExpression;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Resolves a CREATE statement against the database's tables, and gives the same {@link PolicyDraft} that an annotation
 * would.
 *
 * @param schema the tables that a policy may name
 * @param links the foreign keys that the database or the mapping declares
 */
public record StatementCompiler(Dialect dialect, Schema schema, List<Link> links) {
    private static final int MAX_NAME = 128;
    private static final String ABSENT = "does not exist";

    /**
     * A draft, and what its author should know.
     *
     * @param columns where each column was selected, by table and name
     * @param condition where the condition begins
     */
    public record Compiled(
            PolicyDraft draft, List<String> notes, Map<TableName, Map<String, Position>> columns, Position condition) {}

    public Compiled compile(Instruction.CreatePolicy create) {
        Query query = create.query();
        boolean purges = create.kind() == Policy.Kind.PURGE;
        check(create);
        QueryScope scope = new QueryScope(query, schema, dialect, ABSENT);
        AgeCondition age = age(scope, purges);
        Identifier chosen = create.options().get("root");
        int root = chosen != null
                ? scope.rangesOf(List.of(chosen)).get(0)
                : age != null ? scope.field(age.last()).range() : 0;
        RecordPaths paths = new RecordPaths(scope, schema, links, root);
        SelectedColumns selection = new SelectedColumns(query, scope, paths, purges);
        List<PolicyDraft.Part> parts = selection.parts();

        List<Term> others = scope.conditions().stream()
                .filter(term -> !AgeCondition.isIn(term))
                .toList();
        others.forEach(term -> checkTimeless(term, scope));
        Position at = others.isEmpty() ? create.at() : others.get(0).at();
        if (purges && age == null && !others.isEmpty()) {
            throw at.refuse(
                    "a purge policy with a condition needs an anchor too. Add an age, such as AND closed_on < now() - INTERVAL '2 years'."
                            + " With no WHERE at all, it purges only on erasure.");
        }
        List<Term> all = Stream.concat(
                        others.stream(), purges && age != null ? joined(scope, paths, age, at) : Stream.empty())
                .toList();
        SqlExpression when = all.isEmpty()
                ? null
                : SqlExpression.of(all.size() == 1 ? all.get(0) : new Term.Call(at, "and", all), now -> "");
        List<Term.Name> tested = when == null ? List.of() : when.names();
        tested.forEach(name -> checkSingle(name, scope, paths));
        if (!purges) {
            Stream.concat(Stream.ofNullable(age).flatMap(given -> given.anchors().stream()), tested.stream())
                    .forEach(name -> selection.require(scope.field(name), name.at(), "every column of its condition"));
        }
        Function<Term.Name, DateInput> input = name -> new DateInput(
                paths.to(scope.field(name).range()), scope.field(name).column().name());
        TableName table = scope.ranges().get(root).table().name();
        Policy policy = StatementPolicy.of(
                create,
                table,
                age,
                input,
                when == null ? "" : when.with(name -> StatementPolicy.label(input.apply(name), table)),
                parts);
        Map<TableName, Map<String, Position>> columns = new HashMap<>();
        selection
                .places()
                .forEach((field, place) -> columns.computeIfAbsent(
                                scope.ranges().get(field.range()).table().name(), t -> new HashMap<>())
                        .put(field.column().name(), place));
        return new Compiled(
                new PolicyDraft(
                        policy,
                        table.toString(),
                        table,
                        age == null
                                ? null
                                : new Anchor(
                                        input.apply(age.anchor()),
                                        null,
                                        age.orElse() == null ? null : new Anchor(input.apply(age.orElse()), null)),
                        null,
                        when == null
                                ? null
                                : new Condition(
                                        when.pieces(),
                                        tested.stream().map(input).toList()),
                        parts),
                notes(scope, paths, age, root, purges),
                columns,
                at);
    }

    /** The link that a SUBJECT statement names, given those that statements have made. */
    public Link link(Instruction.Subject subject, List<Link> declared) {
        return new SubjectCompiler(dialect, schema, ABSENT).link(subject, links, declared);
    }

    private static void check(Instruction.CreatePolicy create) {
        String name = create.name().text();
        if (name.isBlank() || name.length() > MAX_NAME || name.matches("(?is)erasure|hold:.*|.*\\p{Cc}.*")) {
            throw create.name()
                    .at()
                    .refuse(
                            "the name is too long, holds a control character, or is one that reports use for erasures and holds. Choose another.");
        }
        Query query = create.query();
        if (!query.order().isEmpty() || query.limit() != null || query.offset() != 0) {
            throw (query.order().isEmpty()
                            ? create.at()
                            : query.order().get(0).term().at())
                    .refuse("a policy covers every row that it selects. Remove ORDER BY, LIMIT and OFFSET.");
        }
    }

    private static @Nullable AgeCondition age(QueryScope scope, boolean purges) {
        List<Term> timed =
                scope.conditions().stream().filter(AgeCondition::isIn).toList();
        if (timed.isEmpty()) {
            return null;
        }
        if (timed.size() > 1) {
            throw timed.get(1)
                    .at()
                    .refuse("a policy counts from one anchor, and this is a second age. "
                            + (purges
                                    ? "Keep one, or count from a computed column with the later date; of two purge policies, the earlier date would count."
                                    : "Keep one; of two retention policies, the later date counts."));
        }
        AgeCondition age =
                AgeCondition.of(timed.get(0), (a, b) -> scope.field(a).equals(scope.field(b)));
        for (Term.Name name : age.anchors()) {
            QueryScope.Field anchor = scope.field(name);
            if (!anchor.column().kind().isDate()) {
                throw name.at()
                        .refuse("the anchor " + scope.describe(anchor) + " is no date; its type is "
                                + anchor.column().type() + ". Use a date or timestamp column.");
            }
        }
        if (age.older() != purges) {
            throw timed.get(0)
                    .at()
                    .refuse(
                            purges
                                    ? "this selects young rows, but a purge policy selects those that are old enough to go. Turn the comparison round."
                                    : "this selects old rows, but retention counts from its anchor, and selects the rows that are still young. Turn the comparison round.");
        }
        return age;
    }

    /** PostgreSQL reads these words as the time at which it meets them. */
    private static void checkTimeless(Term condition, QueryScope scope) {
        boolean dated = condition
                .all()
                .anyMatch(term -> (term instanceof Term.Name name
                                && scope.field(name).column().kind() != ValueKind.TEXT)
                        || (term instanceof Term.Call call && call.name().startsWith("as ")));
        condition
                .all()
                .filter(term -> dated
                        && term instanceof Term.Text text
                        && text.value().matches("(?is).*\\b(now|today|tomorrow|yesterday)\\b.*"))
                .forEach(term -> {
                    throw term.at()
                            .refuse(
                                    "this stands for the current time, but a condition is tested only when a row is written. Write the one age with now().");
                });
    }

    /** An inner join leaves out the rows that point to nothing, and a purge must not take what the SELECT would not return. */
    private static Stream<Term> joined(QueryScope scope, RecordPaths paths, AgeCondition age, Position at) {
        List<LinkStep> toAnchor = age.orElse() != null
                ? List.of()
                : paths.to(scope.field(age.anchor()).range());
        return IntStream.range(1, scope.ranges().size()).boxed().flatMap(i -> {
            List<LinkStep> path = paths.to(i);
            boolean narrows = scope.ranges().get(i).source().join() != Query.Join.LEFT
                    && !path.isEmpty()
                    && path.stream().noneMatch(LinkStep::down)
                    && Collections.indexOfSubList(toAnchor, path) != 0;
            return scope.on(i).stream()
                    .map(QueryScope.Equality::earlier)
                    .filter(field -> narrows
                            && field.column().nullable()
                            && paths.to(field.range()).size() < path.size())
                    .map(field -> new Term.Call(
                            at,
                            "is not null",
                            List.of(new Term.Name(
                                    at,
                                    List.of(
                                            scope.ranges()
                                                    .get(field.range())
                                                    .source()
                                                    .name(),
                                            new Identifier(field.column().name(), true, at))))));
        });
    }

    private static void checkSingle(Term.Name name, QueryScope scope, RecordPaths paths) {
        QueryScope.Field field = scope.field(name);
        if (paths.many(field.range())) {
            QueryScope.Range range = scope.ranges().get(field.range());
            throw name.at()
                    .refuse("a record can have many rows of " + range.name() + ", so a condition on "
                            + scope.describe(field) + " has no one answer. Make that table the root: WITH (root = "
                            + range.source().name().brief() + ").");
        }
    }

    /** Where the policy is not quite what the SELECT would return. */
    private static List<String> notes(
            QueryScope scope, RecordPaths paths, @Nullable AgeCondition age, int root, boolean purges) {
        List<String> notes = new ArrayList<>();
        if (age != null && age.extended()) {
            notes.add(
                    "\"At most\" includes the last unit, so the period is one unit longer than written. A comparison without = gives the period itself.");
        }
        if (age != null && age.coarse()) {
            notes.add(
                    "\"Older than\" falls on the anchor plus the period, although the SELECT itself would count whole units and wait one more.");
        }
        for (int i = 0; i < scope.ranges().size(); i++) {
            QueryScope.Range range = scope.ranges().get(i);
            boolean optional = paths.to(i).stream()
                    .anyMatch(step -> step.down()
                            || (!(purges && age != null)
                                    && scope.ranges().stream()
                                            .filter(other ->
                                                    other.table().name().equals(step.from()))
                                            .flatMap(other -> other.table().columns().stream())
                                            .anyMatch(column -> column.nullable()
                                                    && step.link().columns().contains(column.name()))));
            if (optional && range.source().join() != Query.Join.LEFT) {
                notes.add("A row of " + scope.ranges().get(root).name() + " is covered even if it has no row of "
                        + range.name() + ".");
            }
        }
        return notes;
    }
}
