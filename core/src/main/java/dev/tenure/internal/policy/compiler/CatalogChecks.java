package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Checks a compiled catalog against the schema, and reports the policies that could not be carried out. */
final class CatalogChecks {

    private final Catalog catalog;
    private final Schema schema;
    private final ForeignKeys relations;
    private final PolicyProblems problems;

    CatalogChecks(Catalog catalog, Schema schema, ForeignKeys relations, PolicyProblems problems) {
        this.catalog = catalog;
        this.schema = schema;
        this.relations = relations;
        this.problems = problems;
    }

    void check(Sql sql, Dialect dialect) {
        for (PolicedTable table : catalog.tables()) {
            checkTable(table);
            table.references().forEach(reference -> checkReference(table, reference));
            new PurgedValueChecks(new RowProbe(sql, dialect, table), catalog, relations, problems)
                    .check(() -> dialect.systemCatalog().constraints(sql, schema.table(table.name())));
        }
        for (Rule rule : catalog.rules()) {
            checkInputs(rule);
            catalog.tables()
                    .forEach(table -> rule.draft().purgedValues(table.name()).forEach((column, value) -> {
                        if (!value.equals(table.facts().purgedValues().get(column))) {
                            problems.add(
                                    name(table, column),
                                    "\"" + rule.name()
                                            + "\" gives it another purged value than an annotation or policy does, and a column has one. Select it plain.");
                        }
                    }));
            if (rule.purges()) {
                rule.covers().stream()
                        .filter(cover -> !cover.wholeRow())
                        .forEach(cover -> checkPurgedAlone(rule, cover));
                if (rule.covers().stream()
                        .allMatch(cover -> cover.columns().isEmpty()
                                && catalog.table(cover.table()).segments().stream()
                                        .noneMatch(s -> s.carries(cover.id())))) {
                    problems.add(
                            rule.draft().place(),
                            "it covers no stored value. Name an attribute that is not computed, or exclude fewer.");
                }
            }
        }
        relations.toOtherColumns().forEach(this::checkOtherKey);
    }

    private void checkTable(PolicedTable table) {
        String place = "Table " + table.name();
        String obstacle = schema.table(table.name()).obstacle();
        if (!obstacle.isEmpty()) {
            problems.addUnfit(
                    table.name(),
                    place,
                    "it cannot be policed, because " + obstacle
                            + (obstacle.contains(". ")
                                    ? "."
                                    : ". Change that, or take it out of the policies' reach."));
        }
        if (table.keyless() && table.owner().isEmpty()) {
            problems.addUnfit(table.name(), place, "the policies reach it, but it has no primary key. Add one.");
            return;
        }
        for (TableName own : List.of(table.shadow(), table.archive())) {
            TableShape taken = schema.tables().get(own);
            if (taken != null
                    && (taken.columns().size() != 3
                            || !taken.columns().get(2).name().matches("(?i)segments|sealed"))) {
                problems.addUnfit(
                        table.name(),
                        place,
                        "Tenure needs the name " + own
                                + " for its shadows, and another table has it. Rename that table.");
            }
        }
        for (Column column : table.columns()) {
            if (column.kind() == ValueKind.UNSUPPORTED) {
                problems.addUnfit(
                        table.name(),
                        name(table, column.name()),
                        "Tenure cannot shadow the type " + column.type() + ". Store it in another type.");
            } else if (column.kind() == ValueKind.LARGE_OBJECT && table.key().contains(column.name())) {
                problems.addUnfit(
                        table.name(),
                        name(table, column.name()),
                        "it is a large object in a key, or in a table with no primary key. Give the table a key of its own.");
            } else if (table.lookup().contains(column.name())
                    && (column.generated() || column.kind() == ValueKind.CASELESS)) {
                problems.addUnfit(
                        table.name(),
                        name(table, column.name()),
                        "a key that is computed or ignores case cannot identify a row. Use a plain key.");
            } else if (!table.keyless() && table.key().contains(column.name()) && column.kind() == ValueKind.ARRAY) {
                problems.addBearable(
                        name(table, column.name()),
                        "Tenure cannot look rows up by a key that is an array. Use a plain key.");
            }
        }
    }

    private void checkReference(PolicedTable table, Reference reference) {
        Link link = reference.link();
        PolicedTable parent = catalog.table(link.parent());
        List<String> outsideKey = link.columns().stream()
                .filter(column -> !table.key().contains(column))
                .toList();
        if (table.segments().stream()
                        .filter(segment -> !Collections.disjoint(segment.columns(), outsideKey))
                        .count()
                > 1) {
            problems.addUnfit(
                    table.name(),
                    link.toString(),
                    "the policies treat the columns of this foreign key differently. Cover all of them or none.");
        }
        if (!link.holdsKey()) {
            checkNamed(table, parent, link);
        }
        for (int i = 0; link.holdsKey() && i < link.columns().size(); i++) {
            Column from = table.column(link.columns().get(i));
            Column to = parent.column(parent.key().get(i));
            if (from.generated()
                    || from.kind() != to.kind()
                    || (from.kind() == ValueKind.OTHER && !from.type().equals(to.type()))) {
                problems.addUnfit(
                        table.name(),
                        link.toString(),
                        "it is computed, or its type " + from.type() + " spells values otherwise than the key's type "
                                + to.type() + ". Make it a plain column of that type.");
            }
        }
        boolean shared = table.references().stream()
                .anyMatch(other -> !other.equals(reference)
                        && !Collections.disjoint(other.link().columns(), link.columns()));
        if (reference.byRowId() && !reference.required() && (table.keyless() || shared)) {
            problems.addUnfit(
                    table.name(),
                    link.toString(),
                    "it must become NULL when a row of " + link.parent() + " is purged, but "
                            + (shared
                                    ? "another foreign key uses the same column. Give it columns of its own."
                                    : "its table has no primary key. Add an @OrderColumn."));
        }
    }

    /** The value stays in the shadow as it is, so only a policy on its own table can take it out of the backups. */
    private void checkNamed(PolicedTable table, PolicedTable parent, Link link) {
        Column from = table.column(link.columns().get(0));
        Column to = parent.findColumn(Objects.requireNonNull(link.by())).orElse(null);
        String place = name(table, from.name()) + ", a subject link";
        if (to == null || !schema.table(parent.name()).unique().contains(List.of(to.name()))) {
            problems.addUnfit(
                    table.name(),
                    place,
                    parent.name() + "." + link.by()
                            + " is missing or not unique, so it could name several people. Give it a unique constraint of its own.");
        } else if (table.keyless()
                || from.generated()
                || from.kind() != to.kind()
                || !Set.of(ValueKind.TEXT, ValueKind.INTEGER, ValueKind.UUID).contains(to.kind())) {
            problems.addUnfit(
                    table.name(),
                    place,
                    "it and " + name(parent, to.name())
                            + " must both be text, whole numbers or UUIDs, and it must be a stored column of a table with a primary key.");
        } else if (catalog.purgeable(parent).contains(to.name())
                && !catalog.purgeable(table).contains(from.name())) {
            problems.add(
                    place,
                    "it holds " + name(parent, to.name())
                            + ", which is purged, but no purge policy covers it, so backups would keep that value. Cover it too.");
        }
    }

    private void checkPurgedAlone(Rule rule, CoveredColumns cover) {
        PolicedTable table = catalog.table(cover.table());
        for (String column : cover.columns()) {
            if (table.keyless()
                    || table.key().contains(column)
                    || column.equals(table.facts().version())) {
                problems.add(name(table, column) + " identifies or versions its row, so \"" + rule.name()
                        + "\" cannot purge it alone." + " Leave it out, or purge the whole row.");
            } else if (relations.lastsWithKey(schema.table(table.name()), column)) {
                problems.add(name(table, column)
                        + (table.column(column).nullable() ? " is a primitive or is not optional" : " is NOT NULL")
                        + ", so \"" + rule.name() + "\" cannot purge it. Make it nullable or "
                        + (rule.draft().inSql()
                                ? "select a purged value for it, as in 'erased' AS " + column + "."
                                : "add @PurgedValue."));
            }
        }
    }

    private void checkInputs(Rule rule) {
        for (DateInput input : rule.draft().inputs()) {
            TableName table = input.table(rule.draft().table());
            Column column = catalog.table(table).findColumn(input.column()).orElse(null);
            Anchor anchor = rule.draft().anchor();
            if (column == null) {
                problems.add(
                        rule.draft().place(),
                        "its dates depend on " + table + "." + input.column() + ", which does not exist."
                                + " Add the column, or change the policy.");
            } else if (anchor != null
                    && anchor.all().stream().map(Anchor::input).anyMatch(input::equals)
                    && !column.kind().isDate()) {
                problems.add(
                        rule.draft().place(),
                        "the anchor \""
                                + (input.equals(anchor.input())
                                        ? rule.policy().from()
                                        : rule.policy().orFrom()) + "\" is no date; its column's type is "
                                + column.type() + ". Name a date or timestamp attribute.");
            }
        }
    }

    private void checkOtherKey(ForeignKey key) {
        boolean purged = catalog.covers(key.parent()).stream()
                .anyMatch(cover -> catalog.rule(cover).purges() && cover.coversAny(key.parentColumns()));
        boolean unseen = key.onDelete() != ForeignKey.OnDelete.NOTHING
                && catalog.find(key.child()).isPresent();
        String problem =
                "it points to " + key.parent() + " by columns other than the primary key, so Tenure cannot follow "
                        + (purged ? "a purge" : "its ON DELETE action") + ". Point it to the primary key.";
        if (purged) {
            problems.addUnfit(key.child(), key.toString(), problem);
        } else if (unseen) {
            problems.addBearable(key.toString(), problem);
        }
    }

    static String name(PolicedTable table, String column) {
        return table.facts().label() + "." + table.attribute(column);
    }
}
