package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Constraint;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Segment;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * Finds in advance the types and constraints that would refuse what a purge leaves in a column, which is NULL or its
 * {@code @PurgedValue}.
 */
record PurgedValueChecks(RowProbe probe, Catalog catalog, ForeignKeys relations, PolicyProblems problems) {
    private static final String ONE = "a1b2c3d4e5f60789";
    private static final String ANOTHER = "f9e8d7c6b5a43210";

    /** With none of these, a condition that is false while its other columns are NULL is false whatever they hold. */
    private static final Pattern LOOKS_AT_NULL = Pattern.compile(
            "(?i)\\b(is|case|coalesce|nullif|nvl2?|ifnull|casewhen|decode|greatest|least|concat(_ws)?|format|array|row|num_n(on)?n?ulls)\\b|\\w\\.\\w+\\(");

    void check(Supplier<List<Constraint>> constraints) {
        List<Segment> alone = table().segments().stream()
                .filter(segment -> !segment.row() && !segment.columns().isEmpty())
                .toList();
        Set<String> unfit = new HashSet<>();
        for (Segment segment : alone) {
            for (String column : segment.columns()) {
                int before = problems.count();
                checkType(table().column(column), namedAlone(segment));
                unfit.addAll(problems.count() > before ? Set.of(column) : Set.of());
            }
        }
        for (Constraint constraint : alone.isEmpty() ? List.<Constraint>of() : constraints.get()) {
            for (Segment segment : alone) {
                // Other columns are purged by then too if the same policies reach them, and no other retains them.
                List<String> going = alone.stream()
                        .filter(other -> other.purgedBy().containsAll(segment.purgedBy())
                                && segment.retainedBy().containsAll(other.retainedBy()))
                        .flatMap(other -> other.columns().stream())
                        .filter(column -> table().column(column).kind() != ValueKind.LARGE_OBJECT)
                        .toList();
                Set<String> read = probe.columnsIn(
                        constraint.keys().isEmpty() ? constraint.condition() : String.join(", ", constraint.keys()));
                List<String> changed = segment.columns().stream()
                        .filter(column -> read.contains(column)
                                && going.contains(column)
                                && (template(column) != null || namedAlone(segment)))
                        .toList();
                if (changed.isEmpty() || !Collections.disjoint(read, unfit)) {
                    continue;
                }
                if (constraint.keys().isEmpty()) {
                    checkCondition(constraint, changed, going);
                } else if (collides(constraint, going)) {
                    problems.addBearable(
                            place(changed.get(0)),
                            "the column is unique, so a second purge would fail on " + constraint.name() + ". "
                                    + (template(changed.get(0)) == null
                                            ? "Give it a purged value with {random} in it."
                                            : "Put {random} into the value."));
                }
            }
        }
    }

    /** Under a whole-row policy, NULL is written only while something keeps the key. That is no reason to refuse the policy. */
    private boolean namedAlone(Segment segment) {
        return segment.purgedBy().stream()
                .anyMatch(cover -> !catalog.cover(cover).wholeRow());
    }

    private void checkType(Column column, boolean alone) {
        String template = template(column.name());
        String sample = template == null ? null : PurgedValues.fill(template, ONE);
        if (sample != null && column.length() > 0 && sample.length() > column.length()) {
            problems.addBearable(
                    place(column.name()),
                    "it needs " + sample.length() + " characters and the column takes " + column.length()
                            + ". Shorten it.");
        } else if (sample != null
                && column.kind() != ValueKind.LARGE_OBJECT
                && !probe.fits(column, column.type(), sample)) {
            problems.addBearable(
                    place(column.name()),
                    "\"" + template + "\" is not a value of the type " + column.type()
                            + ". Write it as the column stores it.");
        } else if (sample == null && alone && column.type().contains(".") && !probe.fits(column, column.type(), null)) {
            problems.addBearable(
                    place(column.name()), "its type " + column.type() + " does not take NULL. Give it a purged value.");
        }
        if (template != null
                && relations.from(table().name()).stream()
                        .anyMatch(relation -> relation.link().holdsKey()
                                && relation.link().columns().contains(column.name()))) {
            problems.addBearable(
                    place(column.name()),
                    "a purged foreign key becomes NULL. Remove the purged value and make the column nullable.");
        }
    }

    /** A check that only some rows would break is left to the sweep, which lists those rows. */
    private void checkCondition(Constraint check, List<String> changed, List<String> going) {
        boolean own = going.containsAll(probe.columnsIn(check.condition()));
        if ((own || !LOOKS_AT_NULL.matcher(check.condition()).find())
                && probe.evaluate(check.condition(), purged(going, ONE))
                        .filter(result -> (own && result.refused()) || "false".equalsIgnoreCase(result.text()))
                        .isPresent()) {
            problems.addBearable(
                    place(changed.get(0)),
                    "what a purge leaves breaks the constraint " + check.name() + ", so every purge would fail."
                            + " Give it a purged value that the constraint accepts, or change the constraint.");
        }
    }

    /** Whether two purged rows that agree in their other columns would have the same key. */
    private boolean collides(Constraint unique, List<String> going) {
        if (probe.columnsIn(String.join(", ", unique.keys())).containsAll(table().key())
                || leavesIndex(unique.condition(), going)) {
            return false;
        }
        for (String key : unique.keys()) {
            Set<String> columns = probe.columnsIn(key);
            if (Collections.disjoint(columns, going)) {
                continue;
            }
            Optional<RowProbe.Result> one = probe.evaluate(key, purged(going, ONE));
            boolean nothing = one.filter(result -> result.text() == null).isPresent();
            boolean distinct = going.containsAll(columns)
                    ? one.isEmpty()
                            || (nothing && !unique.nullsEqual())
                            || !one.equals(probe.evaluate(key, purged(going, ANOTHER)))
                    : columns.stream()
                            .filter(going::contains)
                            .anyMatch(column ->
                                    template(column) == null ? nothing : PurgedValues.isRandom(template(column)));
            if (distinct) {
                return false;
            }
        }
        return true;
    }

    private boolean leavesIndex(String condition, List<String> going) {
        Set<String> columns = probe.columnsIn(condition);
        return !Collections.disjoint(columns, going)
                && probe.evaluate(condition, purged(going, ONE))
                        .map(result -> "false".equalsIgnoreCase(result.text())
                                || (result.text() == null
                                        && (going.containsAll(columns)
                                                || columns.stream()
                                                        .anyMatch(column ->
                                                                going.contains(column) && template(column) == null))))
                        .orElse(true);
    }

    private Map<String, String> purged(List<String> columns, String random) {
        Map<String, String> values = new HashMap<>();
        columns.forEach(column -> Optional.ofNullable(template(column))
                .ifPresent(template -> values.put(column, PurgedValues.fill(template, random))));
        return values;
    }

    private String place(String column) {
        boolean inSql = catalog.rules().stream()
                .anyMatch(rule -> rule.draft().purgedValues(table().name()).containsKey(column));
        return CatalogChecks.name(table(), column)
                + (template(column) == null ? ", purged to NULL" : inSql ? ", its purged value" : ", @PurgedValue");
    }

    private @Nullable String template(String column) {
        return table().facts().purgedValues().get(column);
    }

    private PolicedTable table() {
        return probe.table();
    }
}
