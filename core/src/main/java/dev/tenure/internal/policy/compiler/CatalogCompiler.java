package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compiles declarations against the real schema into the next version of the catalog. */
final class CatalogCompiler {

    private static final String LONGEST_SUFFIX = "_archive_shadow";

    private final Set<TableName> leftOut;
    private final Dialect dialect;
    private final Schema schema;
    private final Declarations declarations;
    private final CatalogDefinition previous;
    private final PolicyProblems problems;
    private final ForeignKeys relations;
    private int nextId;

    /** Tables and columns that are in the previous version under the same name keep their ids.
     *
     * @param leftOut tables whose new foreign keys are not followed
     */
    CatalogCompiler(
            Dialect dialect,
            Schema real,
            Declarations declarations,
            CatalogDefinition previous,
            Set<TableName> leftOut,
            PolicyProblems problems) {
        this.leftOut = leftOut;
        this.dialect = dialect;
        this.schema = real.withKeys(declarations.keys());
        this.declarations = declarations;
        this.previous = previous;
        this.problems = problems;
        this.relations = new ForeignKeys(schema, declarations, leftOut, previous);
        this.nextId = previous.nextId();
    }

    /** Returns the previous version itself if nothing changed. What is wrong is added to the problems. */
    CatalogDefinition compile(Sql sql) {
        List<RecordShape> records = declarations.drafts().stream()
                .sorted(Comparator.comparing(
                                (PolicyDraft draft) -> draft.policy().name())
                        .thenComparing(PolicyDraft::entity))
                .flatMap(draft -> Stream.concat(Stream.of(draft), draft.afterDelete().stream()))
                .map(draft -> new RecordShape(draft, schema, relations, problems))
                .toList();
        List<TableName> policed = records.isEmpty()
                ? List.of()
                : PolicedTableFinder.of(
                        records,
                        relations,
                        schema.withLargeObjects().stream()
                                .filter(table -> !leftOut.contains(table)
                                        || current(table).isPresent())
                                .toList());
        Set<TableName> purgeable = records.stream()
                .filter(record -> record.draft().purges())
                .flatMap(record -> record.members().stream())
                .filter(RecordShape.Member::wholeRow)
                .map(RecordShape.Member::table)
                .collect(Collectors.toSet());
        List<PolicedTable> plain =
                policed.stream().map(name -> table(name, policed, purgeable)).toList();
        List<Rule> rules = rules(records, new Catalog(definition(List.of(), plain)));
        Segmenter segmenter = new Segmenter(new Catalog(definition(rules, plain)), relations, schema, () -> nextId++);
        List<PolicedTable> tables = plain.stream()
                .map(t -> new PolicedTable(
                        t.id(),
                        t.layout(),
                        t.name(),
                        t.shadow(),
                        t.archive(),
                        t.columns(),
                        t.key(),
                        t.keyless(),
                        t.references(),
                        segmenter.segments(t, current(t.name()).orElse(null)),
                        t.facts()))
                .map(table -> keepLayoutIfUnchanged(table, rules))
                .toList();
        CatalogDefinition next = definition(rules, tables);
        new CatalogChecks(new Catalog(next), schema, relations, problems).check(sql, dialect);
        boolean same = tables.equals(previous.tables())
                && rules.equals(previous.rules())
                && next.declarations().equals(previous.declarations());
        return same ? previous : next;
    }

    private CatalogDefinition definition(List<Rule> rules, List<PolicedTable> tables) {
        Set<Integer> ids = tables.stream().map(PolicedTable::id).collect(Collectors.toSet());
        Set<String> superseded = new TreeSet<>(previous.superseded());
        previous.rules().forEach(rule -> superseded.add(ChangeReview.fingerprint(rule.policy())));
        rules.forEach(rule -> superseded.remove(ChangeReview.fingerprint(rule.policy())));
        // What is known of the other mapped tables is kept too, for a policy that is created in SQL later.
        Declarations kept = declarations.with(
                rules.stream()
                        .map(Rule::draft)
                        .filter(draft -> !draft.countsFromDelete())
                        .toList(),
                declarations.subjects());
        return new CatalogDefinition(
                previous.version() + 1,
                nextId,
                kept,
                rules,
                tables,
                known().filter(table -> !ids.contains(table.id())).toList(),
                List.copyOf(superseded));
    }

    private PolicedTable table(TableName name, List<TableName> policed, Set<TableName> purgeable) {
        TableShape shape = schema.table(name);
        Optional<PolicedTable> old =
                known().filter(table -> table.name().equals(name)).findFirst();
        int id = old.map(PolicedTable::id).orElseGet(() -> nextId++);
        List<Column> columns = shape.columns().stream()
                .map(c -> c.withId(old.flatMap(table -> table.findColumn(c.name()))
                        .map(Column::id)
                        .orElseGet(() -> nextId++)))
                .toList();
        List<Reference> references = new ArrayList<>();
        for (ForeignKeys.Relation relation : relations.from(name).stream()
                .sorted(Comparator.comparing(r -> r.link().toString()))
                .toList()) {
            Link link = relation.link();
            if (policed.contains(link.parent())) {
                int referenceId = old.stream()
                        .flatMap(table -> table.references().stream())
                        .filter(r -> r.link().equals(link))
                        .map(Reference::id)
                        .findFirst()
                        .orElseGet(() -> nextId++);
                references.add(new Reference(
                        referenceId,
                        link,
                        relation.role(),
                        relation.required(),
                        relation.subject(),
                        link.holdsKey() && purgeable.contains(link.parent())));
            }
        }
        boolean keyless = shape.key().isEmpty();
        return new PolicedTable(
                id,
                previous.version() + 1,
                name,
                old.map(PolicedTable::shadow).orElseGet(() -> twinName(name, "_shadow")),
                old.map(PolicedTable::archive).orElseGet(() -> twinName(name, LONGEST_SUFFIX)),
                columns,
                keyless
                        ? columns.stream()
                                .filter(c -> !c.generated())
                                .map(Column::name)
                                .toList()
                        : shape.key(),
                keyless,
                references,
                List.of(),
                declarations.facts(name));
    }

    /** The table's name and a suffix. Where that is too long, or is another table's, a digest keeps it apart. */
    private TableName twinName(TableName table, String suffix) {
        String name = table.name() + dialect.fold(suffix);
        TableName plain = new TableName(table.schema(), name);
        if (dialect.shorten(name).equals(name)
                && known().noneMatch(other ->
                        other.shadow().equals(plain) || other.archive().equals(plain))
                && !(suffix.equals(LONGEST_SUFFIX)
                        && schema.tables()
                                .containsKey(new TableName(table.schema(), table.name() + dialect.fold("_archive"))))) {
            return plain;
        }
        String tail =
                dialect.fold("_" + Digests.of(List.of(table.name(), suffix)).substring(0, 8) + suffix);
        return new TableName(
                table.schema(), dialect.shorten(tail + table.name()).substring(tail.length()) + tail);
    }

    private List<Rule> rules(List<RecordShape> records, Catalog tables) {
        List<Rule> rules = new ArrayList<>();
        for (RecordShape record : records) {
            PolicyDraft draft = record.draft();
            boolean shared = records.stream()
                            .filter(other -> other.draft().policy().equals(draft.policy())
                                    && other.draft().table().equals(draft.table()))
                            .count()
                    > 1;
            String id =
                    draft.policy().name() + "@" + tables.table(draft.table()).id()
                            + (shared ? "#" + draft.entity() : "") + (draft.countsFromDelete() ? "+deleted" : "");
            Function<List<LinkStep>, String> coverId = path -> id
                    + path.stream()
                            .map(step -> (step.down() ? "/" : "^")
                                    + tables.reference(step.link()).id())
                            .collect(Collectors.joining());
            List<CoveredColumns> covers = record.members().stream()
                    .map(member -> new CoveredColumns(
                            coverId.apply(member.path()),
                            id,
                            member.path().isEmpty()
                                    ? null
                                    : coverId.apply(member.path()
                                            .subList(0, member.path().size() - 1)),
                            member.path(),
                            member.table(),
                            tables.table(member.table()).stored().stream()
                                    .map(Column::name)
                                    .filter(member.columns()::contains)
                                    .toList(),
                            member.wholeRow()))
                    .toList();
            rules.add(new Rule(
                    id,
                    draft,
                    covers,
                    draft.inputs().stream().anyMatch(input -> purgeCanRemove(input, draft.table(), records))));
        }
        return rules;
    }

    private boolean purgeCanRemove(DateInput input, TableName root, List<RecordShape> records) {
        boolean generated = schema.table(input.table(root))
                .column(input.column())
                .map(Column::generated)
                .orElse(false);
        return records.stream()
                .filter(record -> record.draft().purges())
                .flatMap(record -> record.members().stream())
                .anyMatch(member -> (member.table().equals(input.table(root))
                                && (member.columns().contains(input.column()) || generated))
                        || input.path().stream()
                                .anyMatch(step -> (member.wholeRow()
                                                && member.table().equals(step.to()))
                                        || (member.table().equals(step.link().child())
                                                && !Collections.disjoint(
                                                        member.columns(),
                                                        step.link().columns()))));
    }

    private PolicedTable keepLayoutIfUnchanged(PolicedTable table, List<Rule> rules) {
        Predicate<Rule> touches =
                rule -> rule.covers().stream().anyMatch(cover -> cover.table().equals(table.name()));
        return current(table.name())
                .filter(old -> old.equals(table.withLayout(old.layout()))
                        && rules.stream()
                                .filter(touches)
                                .toList()
                                .equals(previous.rules().stream()
                                        .filter(touches)
                                        .toList())
                        && declarations.zone().equals(previous.declarations().zone())
                        && declarations.yearEnd().equals(previous.declarations().yearEnd()))
                .orElse(table);
    }

    private Optional<PolicedTable> current(TableName name) {
        return previous.tables().stream()
                .filter(table -> table.name().equals(name))
                .findFirst();
    }

    private Stream<PolicedTable> known() {
        return Stream.concat(previous.tables().stream(), previous.retired().stream());
    }
}
