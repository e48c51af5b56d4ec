package dev.tenure.internal.policy.language.binding;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.language.Identifier;
import dev.tenure.internal.policy.language.Position;
import dev.tenure.internal.policy.language.Query;
import dev.tenure.internal.policy.language.Term;
import dev.tenure.internal.policy.model.PolicyDraft;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** Works out which columns of each table a policy's query selects, and so which ones the policy covers. */
final class SelectedColumns {
    private final QueryScope scope;
    private final RecordPaths paths;
    private final boolean purges;
    private final Map<QueryScope.Field, Position> selected = new LinkedHashMap<>();
    private final Map<QueryScope.Field, String> purgedValues = new HashMap<>();
    private final Set<Integer> starred = new HashSet<>();

    SelectedColumns(Query query, QueryScope scope, RecordPaths paths, boolean purges) {
        this.scope = scope;
        this.paths = paths;
        this.purges = purges;
        for (Query.Item item : query.items()) {
            if (item instanceof Query.Star star) {
                starred.addAll(scope.rangesOf(star.table()));
                scope.fields(star).forEach(field -> selected.putIfAbsent(field, star.at()));
            } else if (item instanceof Query.Value value && value.term() instanceof Term.Name name) {
                selected.put(scope.field(name), name.at());
            } else if (item instanceof Query.Value value) {
                literal(value.term(), value.alias());
            }
        }
    }

    private void literal(Term term, @Nullable Identifier alias) {
        Term plain = term instanceof Term.Call cast && cast.name().startsWith("as ") ? cast.argument(0) : term;
        String value = plain instanceof Term.Text text
                ? text.value()
                : plain instanceof Term.Numeral number
                        ? number.value().toPlainString()
                        : plain instanceof Term.Constant constant ? constant.word() : null;
        if (!purges || value == null || alias == null) {
            throw term.at()
                    .refuse(
                            purges
                                    ? "a purge policy selects columns, and literals that name their column. Write it like 'erased' AS email."
                                    : "a retention policy keeps values as they are. Select plain columns.");
        }
        Term.Name name = new Term.Name(term.at(), List.of(alias));
        String[] parts = alias.text().split("\\.", 2);
        if (!scope.knows(name) && parts.length == 2) {
            name = new Term.Name(
                    term.at(),
                    Arrays.stream(parts)
                            .map(part -> new Identifier(part, false, alias.at()))
                            .toList());
        } else if (IntStream.range(0, scope.ranges().size())
                        .filter(i -> has(i, alias))
                        .count()
                > 1) {
            throw alias.at()
                    .refuse("several tables have a column " + alias + ". Name one in quotes, as in AS \"t."
                            + alias.brief() + "\".");
        }
        QueryScope.Field field = scope.field(name);
        if (table(field.range()).key().contains(field.column().name())) {
            throw term.at().refuse("a primary key goes with its row, and takes no purged value. Select it plain.");
        }
        selected.put(field, term.at());
        if (!(plain instanceof Term.Constant && value.equals("null"))
                && !value.equals(purgedValues.computeIfAbsent(field, f -> value))) {
            throw term.at().refuse(scope.describe(field) + " is given two purged values. Keep one.");
        }
    }

    private boolean has(int range, Identifier column) {
        return table(range).columns().stream().anyMatch(c -> c.name().equalsIgnoreCase(column.text()));
    }

    /** Where each column was selected. */
    Map<QueryScope.Field, Position> places() {
        return selected;
    }

    /** An archived row must show what it is, and why it was kept. */
    void require(QueryScope.Field field, Position at, String why) {
        if (!selected.containsKey(field) && !selected.containsKey(scope.unmerged(field))) {
            throw at.refuse(
                    "a retention policy must select " + why + ". Add " + scope.describe(field) + " to the SELECT.");
        }
    }

    List<PolicyDraft.Part> parts() {
        List<PolicyDraft.Part> parts = new ArrayList<>();
        for (int i = 0; i < scope.ranges().size(); i++) {
            if (!purges) {
                requireKey(i);
            }
            if (!columns(i).isEmpty() && !(purges && onlyPointsToPurgedRow(i))) {
                parts.add(part(i));
            }
        }
        parts.sort(Comparator.comparing(part -> part.path().size()));
        return parts;
    }

    private void requireKey(int range) {
        TableShape table = table(range);
        table.columns().stream()
                .filter(column -> table.key().contains(column.name()))
                .forEach(column -> require(
                        new QueryScope.Field(range, column),
                        scope.ranges().get(range).source().at(),
                        "the primary key of every table"));
    }

    /** The papers list the foreign keys to a purged row. Tenure follows those by itself. */
    private boolean onlyPointsToPurgedRow(int range) {
        List<LinkStep> path = paths.to(range);
        return !path.isEmpty()
                && path.get(path.size() - 1).down()
                && !whole(range)
                && Set.copyOf(path.get(path.size() - 1).link().columns()).equals(Set.copyOf(columns(range)))
                && IntStream.range(0, scope.ranges().size())
                        .anyMatch(i -> paths.to(i).equals(path.subList(0, path.size() - 1)) && whole(i));
    }

    private PolicyDraft.Part part(int range) {
        TableShape table = table(range);
        List<String> columns = columns(range);
        Position at = selected.entrySet().stream()
                .filter(entry -> entry.getKey().range() == range)
                .max(Comparator.comparing(
                        entry -> table.key().contains(entry.getKey().column().name())))
                .orElseThrow()
                .getValue();
        if (purges && paths.shared(range)) {
            throw at.refuse("a row of " + table.name()
                    + " can belong to many records, so this policy cannot purge it. Leave its columns out,"
                    + " or count from the latest date of its rows: WITH (root = "
                    + scope.ranges().get(range).source().name().brief() + ").");
        }
        Map<String, String> values = new TreeMap<>();
        purgedValues.forEach((field, value) ->
                values.putAll(field.range() == range ? Map.of(field.column().name(), value) : Map.of()));
        if (whole(range)) {
            return new PolicyDraft.Part(paths.to(range), PolicyDraft.Extent.WHOLE_ROW, List.of(), values);
        }
        if (starred.contains(range)) {
            return new PolicyDraft.Part(paths.to(range), PolicyDraft.Extent.ALL_BUT, others(range), values);
        }
        if (purges && !Collections.disjoint(columns, table.key())) {
            throw at.refuse("a purged primary key takes its whole row along, so every column of " + table.name()
                    + " must be selected. Select "
                    + scope.ranges().get(range).source().name().brief() + ".*, or leave the key out. Missing: "
                    + String.join(", ", others(range)) + ".");
        }
        table.columns().stream()
                .filter(column -> purges && column.generated() && columns.contains(column.name()))
                .findFirst()
                .ifPresent(column -> {
                    throw at.refuse(table.name() + "." + column.name()
                            + " is computed, and cannot be purged alone. Select the columns that it is computed from.");
                });
        return new PolicyDraft.Part(paths.to(range), PolicyDraft.Extent.ONLY, columns, values);
    }

    private boolean whole(int range) {
        return others(range).isEmpty();
    }

    private List<String> columns(int range) {
        return table(range).columns().stream()
                .filter(c -> selected.containsKey(new QueryScope.Field(range, c)))
                .map(Column::name)
                .toList();
    }

    private List<String> others(int range) {
        return table(range).columns().stream()
                .filter(c -> !c.generated() && !selected.containsKey(new QueryScope.Field(range, c)))
                .map(Column::name)
                .toList();
    }

    private TableShape table(int range) {
        return scope.ranges().get(range).table();
    }
}
