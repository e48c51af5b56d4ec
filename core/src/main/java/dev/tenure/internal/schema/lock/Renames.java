package dev.tenure.internal.schema.lock;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.model.TableFacts;
import jakarta.annotation.Nullable;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Tracks the tables and columns that a migration renames, so that they keep their ids, and with those their shadows,
 * keys and snapshots.
 */
public final class Renames {

    private record ColumnName(TableName table, String column) {}

    private final Map<TableName, TableName> tables = new LinkedHashMap<>();
    private final Map<ColumnName, String> columns = new LinkedHashMap<>();

    /** The renames that a mapping shows: an entity or attribute whose old table or column is gone, and that has a new one. */
    public static Renames seenIn(CatalogDefinition previous, Declarations declarations, Schema schema) {
        Renames renames = new Renames();
        for (PolicedTable old : previous.tables()) {
            List<TableFacts> successors = schema.tables().containsKey(old.name())
                    ? List.of(declarations.facts(old.name()))
                    : declarations.tables().stream()
                            .filter(facts -> facts.label().equals(old.facts().label())
                                    && !Collections.disjoint(
                                            facts.attributes().values(), old.attributes(old.storedNames()))
                                    && facts.key().isEmpty()
                                            == old.facts().key().isEmpty()
                                    && previous.tables().stream()
                                            .noneMatch(other -> other.name().equals(facts.table())))
                            .toList();
            if (successors.size() != 1) {
                continue;
            }
            TableFacts now = successors.get(0);
            renames.table(old.name(), now.table());
            old.facts().attributes().forEach((column, attribute) -> {
                List<String> fresh = now.attributes().keySet().stream()
                        .filter(other -> attribute.equals(now.attributes().get(other))
                                && old.findColumn(other).isEmpty())
                        .toList();
                if (schema.table(now.table()).column(column).isEmpty()
                        && fresh.size() == 1
                        && !renames.columns.containsValue(fresh.get(0))) {
                    renames.column(now.table(), column, fresh.get(0));
                }
            });
        }
        return renames;
    }

    /** Both are names as they stand after the renames so far. */
    public void table(TableName from, TableName to) {
        tables.put(original(from), to);
        tables.entrySet().removeIf(rename -> rename.getKey().equals(rename.getValue()));
    }

    public void column(TableName table, String from, String to) {
        TableName original = original(table);
        columns.put(
                columns.entrySet().stream()
                        .filter(rename -> rename.getKey().table.equals(original)
                                && rename.getValue().equals(from))
                        .map(Map.Entry::getKey)
                        .findFirst()
                        .orElse(new ColumnName(original, from)),
                to);
    }

    /** A table or column that was renamed out of the way, replaced and dropped has kept its name after all. */
    public void forgetDeadEnds(Schema schema) {
        tables.entrySet().removeIf(rename -> !schema.tables().containsKey(rename.getValue()));
        columns.entrySet()
                .removeIf(rename -> Optional.ofNullable(schema.tables().get(of(rename.getKey().table)))
                        .flatMap(table -> table.column(rename.getValue()))
                        .isEmpty());
    }

    private TableName original(TableName current) {
        return tables.entrySet().stream()
                .filter(rename -> rename.getValue().equals(current))
                .map(Map.Entry::getKey)
                .findFirst()
                .orElse(current);
    }

    public TableName of(TableName table) {
        return tables.getOrDefault(table, table);
    }

    public String of(TableName table, String column) {
        return columns.getOrDefault(new ColumnName(table, column), column);
    }

    /** The definition with its tables under their new names. Its rules are left, since they are compiled anew. */
    public CatalogDefinition of(CatalogDefinition definition) {
        return new CatalogDefinition(
                definition.version(),
                definition.nextId(),
                definition.declarations(),
                definition.rules(),
                definition.tables().stream().map(this::of).toList(),
                definition.retired(),
                definition.superseded());
    }

    private PolicedTable of(PolicedTable t) {
        TableName name = t.name();
        return new PolicedTable(
                t.id(),
                t.layout(),
                of(name),
                t.shadow(),
                t.archive(),
                t.columns().stream()
                        .map(c -> new Column(
                                c.id(),
                                of(name, c.name()),
                                c.kind(),
                                c.type(),
                                c.castType(),
                                c.nullable(),
                                c.generated(),
                                c.length()))
                        .toList(),
                of(name, t.key()),
                t.keyless(),
                t.references().stream()
                        .map(r -> new Reference(r.id(), of(r.link()), r.role(), r.required(), r.subject(), r.byRowId()))
                        .toList(),
                t.segments().stream()
                        .map(s -> new Segment(
                                s.id(),
                                s.row(),
                                of(name, s.columns()),
                                s.purgedBy(),
                                s.retainedBy(),
                                s.shareable(),
                                s.replaces()))
                        .toList(),
                t.facts());
    }

    /** The declarations under the new names, for a migration that has no mapping to read them from. */
    public Declarations of(Declarations declarations) {
        return new Declarations(
                declarations.drafts().stream().map(this::of).toList(),
                declarations.tables().stream().map(this::of).toList(),
                declarations.zone(),
                declarations.yearEnd(),
                declarations.subjects().stream().map(this::of).toList(),
                declarations.accepted());
    }

    private PolicyDraft of(PolicyDraft d) {
        TableName root = d.table();

        return new PolicyDraft(
                d.policy(),
                d.entity(),
                of(root),
                of(root, d.anchor()),
                of(root, d.scope()),
                of(root, d.when()),
                d.parts().stream()
                        .map(part -> new PolicyDraft.Part(
                                path(part.path()),
                                part.extent(),
                                of(new DateInput(part.path(), "").table(root), part.columns()),
                                of(new DateInput(part.path(), "").table(root), part.purgedValues())))
                        .toList());
    }

    private TableFacts of(TableFacts f) {
        TableName table = f.table();

        return new TableFacts(
                of(table),
                f.label(),
                of(table, f.key()),
                of(table, f.attributes()),
                of(table, f.purgedValues()),
                of(table, f.required()),
                f.version() == null ? null : of(table, f.version()),
                f.associations().stream()
                        .map(a -> new TableFacts.Association(
                                new ForeignKey(
                                        of(table),
                                        of(table, a.key().columns()),
                                        of(a.key().parent()),
                                        of(a.key().parent(), a.key().parentColumns()),
                                        a.key().onDelete()),
                                a.role(),
                                a.subject(),
                                a.cascades(),
                                a.writtenByParent()))
                        .toList());
    }

    private @Nullable Condition of(TableName root, @Nullable Condition condition) {
        return condition == null
                ? null
                : new Condition(
                        condition.text(),
                        condition.inputs().stream()
                                .map(input -> of(root, input))
                                .toList());
    }

    private @Nullable Anchor of(TableName root, @Nullable Anchor anchor) {
        return anchor == null
                ? null
                : new Anchor(of(root, anchor.input()), anchor.storedIn(), of(root, anchor.orElse()));
    }

    private DateInput of(TableName root, DateInput input) {
        return new DateInput(path(input.path()), of(input.table(root), input.column()));
    }

    private List<LinkStep> path(List<LinkStep> path) {
        return path.stream()
                .map(step -> new LinkStep(of(step.link()), step.down()))
                .toList();
    }

    private Link of(Link link) {
        return new Link(
                of(link.child()),
                of(link.child(), link.columns()),
                of(link.parent()),
                link.by() == null ? null : of(link.parent(), link.by()));
    }

    private Map<String, String> of(TableName table, Map<String, String> byColumn) {
        Map<String, String> renamed = new TreeMap<>();
        byColumn.forEach((column, value) -> renamed.putIfAbsent(of(table, column), value));
        return renamed;
    }

    private List<String> of(TableName table, List<String> names) {
        return names.stream().map(column -> of(table, column)).toList();
    }
}
