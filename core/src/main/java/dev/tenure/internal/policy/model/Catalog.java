package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * One version of the compiled policies and the tables that they police. It wraps the stored {@link CatalogDefinition}
 * with the indexes that writes and sweeps need.
 */
public final class Catalog {

    private final CatalogDefinition definition;

    /** Types, each followed by what was compiled of it. There are few, and each write asks for them many times. */
    @SuppressWarnings("VolatileArrayField") // It is replaced whole.
    private volatile Object[] compiled = {};

    private final PolicedTable[] byId;
    private final List<PolicedTable> withLargeObjects;
    private final Map<TableName, PolicedTable> byName = new HashMap<>();
    private final Map<TableName, Integer> ranks = new HashMap<>();
    private final Map<Link, Reference> references = new LinkedHashMap<>();
    private final Map<String, Rule> rules = new HashMap<>();
    private final Map<String, CoveredColumns> covers = new LinkedHashMap<>();
    private final Map<TableName, List<CoveredColumns>> coversByTable = new HashMap<>();
    private final Map<TableName, List<CoveredColumns>> retainCovers = new HashMap<>();
    private final Map<String, List<DateInput>> relatedInputs = new HashMap<>();
    private final Map<String, List<CoveredColumns>> children = new HashMap<>();
    private final Set<Link> dateLinks = new HashSet<>();

    private final Map<TableName, List<Reference>> referencesTo = new HashMap<>();

    public Catalog(CatalogDefinition definition) {
        this.definition = definition;
        this.withLargeObjects = definition.tables().stream()
                .filter(PolicedTable::hasLargeObjects)
                .toList();
        this.byId = new PolicedTable
                [1
                        + Stream.concat(definition.tables().stream(), definition.retired().stream())
                                .mapToInt(PolicedTable::id)
                                .max()
                                .orElse(0)];
        definition.retired().forEach(table -> byId[table.id()] = table);
        for (PolicedTable table : definition.tables()) {
            byId[table.id()] = table;
            byName.put(table.name(), table);
            ranks.put(table.name(), ranks.size());
            table.references().forEach(reference -> references.put(reference.link(), reference));
        }
        for (Rule rule : definition.rules()) {
            rules.put(rule.id(), rule);
            relatedInputs.put(
                    rule.id(),
                    rule.draft().inputs().stream()
                            .filter(input -> !input.path().isEmpty())
                            .distinct()
                            .toList());
            rule.draft().inputs().forEach(input -> input.path().forEach(step -> dateLinks.add(step.link())));
            for (CoveredColumns cover : rule.covers()) {
                covers.put(cover.id(), cover);
                if (cover.parent() != null) {
                    children.computeIfAbsent(cover.parent(), id -> new ArrayList<>())
                            .add(cover);
                }
                coversByTable
                        .computeIfAbsent(cover.table(), t -> new ArrayList<>())
                        .add(cover);
                if (!rule.purges()) {
                    retainCovers
                            .computeIfAbsent(cover.table(), t -> new ArrayList<>())
                            .add(cover);
                } else if (!cover.isRoot()) {
                    dateLinks.add(cover.step().link());
                }
            }
        }

        references
                .values()
                .forEach(reference -> referencesTo
                        .computeIfAbsent(reference.link().parent(), parent -> new ArrayList<>())
                        .add(reference));
        referencesTo.replaceAll((parent, those) -> List.copyOf(those));
    }

    public CatalogDefinition definition() {
        return definition;
    }

    public int version() {
        return definition.version();
    }

    /** Parents before their children, as far as cycles allow. */
    public List<PolicedTable> tables() {
        return definition.tables();
    }

    public List<PolicedTable> tablesWithLargeObjects() {
        return withLargeObjects;
    }

    public List<Rule> rules() {
        return definition.rules();
    }

    /** Without those that a period after a delete compiles to. */
    public List<Rule> declaredRules() {
        return rules().stream().filter(rule -> !rule.draft().countsFromDelete()).toList();
    }

    public List<Policy> policies() {
        return declaredRules().stream()
                .map(Rule::policy)
                .distinct()
                .sorted(Comparator.comparing(Policy::name))
                .toList();
    }

    public int lastTableId() {
        return byId.length - 1;
    }

    /** A policed or retired table. */
    public PolicedTable table(int id) {
        return Objects.requireNonNull(id < byId.length ? byId[id] : null);
    }

    public PolicedTable table(TableName name) {
        return Objects.requireNonNull(byName.get(name));
    }

    public Optional<PolicedTable> find(TableName name) {
        return Optional.ofNullable(byName.get(name));
    }

    /** A table's place among the {@link #tables}; negative if it is not policed. */
    public int rank(TableName name) {
        return ranks.getOrDefault(name, -1);
    }

    public Reference reference(Link link) {
        return Objects.requireNonNull(references.get(link));
    }

    public List<Reference> referencesTo(TableName parent) {
        return referencesTo.getOrDefault(parent, List.of());
    }

    /** The references to a table from rows that belong with its rows: their other tables, rows about them, and rows that share a date. */
    public List<Reference> dependentsOf(TableName parent) {
        return referencesTo(parent).stream()
                .filter(reference ->
                        reference.subject() || reference.role() != LinkRole.PLAIN || carriesDates(reference.link()))
                .toList();
    }

    /** The inputs of a rule that are in other rows than its root. */
    public List<DateInput> relatedInputs(Rule rule) {
        return relatedInputs.getOrDefault(rule.id(), List.of());
    }

    public Rule rule(CoveredColumns cover) {
        return Objects.requireNonNull(rules.get(cover.rule()));
    }

    public CoveredColumns cover(String id) {
        return Objects.requireNonNull(covers.get(id));
    }

    public List<CoveredColumns> covers(TableName table) {
        return coversByTable.getOrDefault(table, List.of());
    }

    public List<CoveredColumns> retainCovers(TableName table) {
        return retainCovers.getOrDefault(table, List.of());
    }

    public List<CoveredColumns> children(CoveredColumns cover) {
        return children.getOrDefault(cover.id(), List.of());
    }

    /**
     * Whether the rows that point to a purged row by this reference go with it. Where the key could become NULL instead, every
     * policy that purges the parent must take them, as each does if the database cascades the delete.
     */
    public boolean takesAlong(Reference reference) {
        Predicate<Rule> takes = rule -> rule.covers().stream()
                .anyMatch(cover -> cover.wholeRow()
                        && !cover.isRoot()
                        && cover.step().equals(reference.link().down()));
        List<Rule> purging = covers(reference.link().parent()).stream()
                .filter(CoveredColumns::wholeRow)
                .map(this::rule)
                .filter(Rule::purges)
                .toList();
        return purging.stream().anyMatch(takes)
                && (reference.required() || purging.stream().allMatch(takes));
    }

    /** The columns whose values a purge can take: the covered ones, those computed from them, and keys to rows that can go. */
    public Set<String> purgeable(PolicedTable table) {
        Set<String> columns = new LinkedHashSet<>();
        table.segments().stream().filter(Segment::sealed).forEach(segment -> columns.addAll(segment.columns()));
        table.columns().stream()
                .filter(column -> column.generated() && !columns.isEmpty())
                .forEach(column -> columns.add(column.name()));
        table.references().stream()
                .filter(Reference::byRowId)
                .forEach(reference -> columns.addAll(reference.link().columns()));
        return columns;
    }

    /** Whether a date is read or passed along this link. */
    public boolean carriesDates(Link link) {
        return dateLinks.contains(link);
    }

    /** What a layer above has worked out from this version, which it does once. */
    public <T> T compiled(Class<T> type, Function<Catalog, T> compiler) {
        Object[] known = compiled;
        for (int i = 0; i < known.length; i += 2) {
            if (type.equals(known[i])) {
                return type.cast(known[i + 1]);
            }
        }
        return remember(type, compiler.apply(this));
    }

    private synchronized <T> T remember(Class<T> type, T made) {
        Object[] longer = Arrays.copyOf(compiled, compiled.length + 2);
        longer[longer.length - 2] = type;
        longer[longer.length - 1] = made;
        compiled = longer;
        return made;
    }
}
