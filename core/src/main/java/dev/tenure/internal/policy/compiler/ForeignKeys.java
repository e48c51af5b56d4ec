package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.TableFacts;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The foreign keys that the compiler works with. Each combines what the database declares with what the Hibernate
 * mapping says.
 */
final class ForeignKeys {

    /**
     * One link.
     *
     * @param cascades whether deleting the parent deletes the child
     * @param databaseCascades whether the database itself does that
     * @param unseenWrites whether child rows change when only the parent is named
     */
    record Relation(
            Link link,
            LinkRole role,
            boolean required,
            boolean subject,
            boolean cascades,
            boolean databaseCascades,
            boolean unseenWrites) {}

    private final Map<Link, Relation> relations = new LinkedHashMap<>();
    private final List<ForeignKey> toOtherColumns = new ArrayList<>();
    private final Schema schema;
    private final Declarations declarations;

    ForeignKeys(Schema schema, Declarations declarations, Set<TableName> leftOut, CatalogDefinition previous) {
        this.schema = schema;
        this.declarations = declarations;
        for (ForeignKey key : schema.foreignKeys()) {
            add(new TableFacts.Association(
                    key,
                    LinkRole.PLAIN,
                    false,
                    key.onDelete() == ForeignKey.OnDelete.CASCADE,
                    key.onDelete() != ForeignKey.OnDelete.NOTHING));
        }
        declarations.tables().forEach(facts -> facts.associations().forEach(this::add));
        declarations.subjectsIn(schema).forEach(this::add);
        schema.foreignKeys().stream()
                .filter(key -> key.onDelete() == ForeignKey.OnDelete.CASCADE)
                .flatMap(key -> schema.link(key).stream())
                .forEach(link -> relations.computeIfPresent(
                        link, (same, r) -> new Relation(link, r.role, r.required, r.subject, true, true, true)));
        Set<Link> followed = previous.tables().stream()
                .flatMap(table -> table.references().stream())
                .map(Reference::link)
                .collect(Collectors.toSet());
        relations.keySet().removeIf(link -> leftOut.contains(link.child()) && !followed.contains(link));
        toOtherColumns.removeIf(key -> leftOut.contains(key.child()));
    }

    private void add(TableFacts.Association association) {
        TableShape child = schema.tables().get(association.key().child());
        if (child == null
                || association.key().columns().stream()
                        .anyMatch(column -> child.column(column).isEmpty())) {
            return;
        }
        Link link = association.link(schema).orElse(null);
        if (link == null) {
            toOtherColumns.add(association.key());
            return;
        }
        boolean required = association.role() != LinkRole.PLAIN
                || link.columns().stream().anyMatch(column -> lastsWithKey(child, column));
        relations.merge(
                link,
                new Relation(
                        link,
                        association.role(),
                        required,
                        association.subject(),
                        association.cascades(),
                        false,
                        association.writtenByParent()),
                (a, b) -> new Relation(
                        link,
                        a.role == LinkRole.PLAIN || b.role == LinkRole.PART ? b.role : a.role,
                        a.required || b.required,
                        a.subject || b.subject,
                        a.cascades || b.cascades,
                        false,
                        a.unseenWrites || b.unseenWrites));
    }

    /** Whether a column can be neither NULL nor a purged value, so that it goes only with its row. */
    boolean lastsWithKey(TableShape table, String column) {
        TableFacts facts = declarations.facts(table.name());
        boolean notNull = !table.column(column).orElseThrow().nullable()
                || facts.required().contains(column);
        return table.key().contains(column)
                || column.equals(facts.version())
                || (notNull && !facts.purgedValues().containsKey(column));
    }

    /** Whether the child is a data subject's row that a policy of its own purges whole, so that it may go with its subject. */
    boolean goesWithSubject(Relation relation) {
        TableName child = relation.link().child();
        return relation.subject()
                && declarations.drafts().stream()
                        .filter(PolicyDraft::purges)
                        .anyMatch(draft -> draft.parts().stream()
                                        .anyMatch(part ->
                                                part.path().isEmpty() && part.extent() == PolicyDraft.Extent.WHOLE_ROW)
                                && (draft.scope() == null
                                        ? isOf(child, draft.table())
                                        : draft.scope().inputs().stream()
                                                .anyMatch(input -> !input.path().isEmpty()
                                                        && isOf(child, input.table(draft.table())))));
    }

    /** Whether a table is another, or has more columns of its rows. */
    private boolean isOf(TableName table, TableName main) {
        return table.equals(main)
                || from(table).stream().anyMatch(twin -> twin.role == LinkRole.TWIN && isOf(twin.link.parent(), main));
    }

    Collection<Relation> all() {
        return relations.values();
    }

    List<Relation> to(TableName parent) {
        return relations.values().stream()
                .filter(relation -> relation.link.parent().equals(parent))
                .toList();
    }

    List<Relation> from(TableName child) {
        return relations.values().stream()
                .filter(relation -> relation.link.child().equals(child))
                .toList();
    }

    /** Foreign keys that point to something other than their parent's key. */
    List<ForeignKey> toOtherColumns() {
        return toOtherColumns;
    }
}
