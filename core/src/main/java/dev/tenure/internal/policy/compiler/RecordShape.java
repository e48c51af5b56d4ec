package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The tables and columns that one policy covers together. It starts from what the policy names, and adds what must go
 * along with a row that is purged whole.
 */
final class RecordShape {

    /** The covered columns of the rows at the end of a path. */
    record Member(List<LinkStep> path, TableName table, Set<String> columns, boolean wholeRow) {}

    private final Map<List<LinkStep>, Member> members = new LinkedHashMap<>();
    private final PolicyDraft draft;
    private final Schema schema;
    private final ForeignKeys relations;
    private final PolicyProblems problems;

    RecordShape(PolicyDraft draft, Schema schema, ForeignKeys relations, PolicyProblems problems) {
        this.draft = draft;
        this.schema = schema;
        this.relations = relations;
        this.problems = problems;
        member(List.of());
        for (PolicyDraft.Part part : draft.parts()) {
            Member member = member(part.path());
            TableShape table = schema.table(member.table());
            switch (part.extent()) {
                case WHOLE_ROW -> makeWhole(part.path());
                case ONLY ->
                    part.columns().stream()
                            .filter(column -> table.column(column).isPresent())
                            .forEach(member.columns()::add);
                case ALL_BUT ->
                    table.columns().stream()
                            .filter(c -> !c.generated()
                                    && !part.columns().contains(c.name())
                                    && !table.key().contains(c.name()))
                            .forEach(c -> member.columns().add(c.name()));
            }
        }
        Deque<List<LinkStep>> open = new ArrayDeque<>(members.values().stream()
                .filter(Member::wholeRow)
                .map(Member::path)
                .toList());
        while (!open.isEmpty()) {
            open.addAll(extend(member(open.remove())));
        }
        if (!draft.purges()) {
            keepKeysAndLinks();
        }
    }

    PolicyDraft draft() {
        return draft;
    }

    /** Root first, each after its parent. */
    Collection<Member> members() {
        return members.values();
    }

    /** Adds the rows that cannot stand without a whole row, and returns their paths. */
    private List<List<LinkStep>> extend(Member parent) {
        List<List<LinkStep>> added = new ArrayList<>();
        for (ForeignKeys.Relation relation : relations.to(parent.table())) {
            Link link = relation.link();
            int depth = parent.path().size();
            boolean cameFromThere = depth > 0 && parent.path().get(depth - 1).equals(link.up());
            List<LinkStep> path = cameFromThere
                    ? parent.path().subList(0, depth - 1)
                    : LinkStep.join(parent.path(), List.of(link.down()));
            Member child = members.get(path);
            boolean piece = relation.role() == LinkRole.TWIN || relation.role() == LinkRole.PART;
            if ((child != null && child.wholeRow()) || (!draft.purges() && !piece)) {
                continue;
            }
            if (draft.purges() && !relation.required()) {
                // Once is enough for each key: a sweep follows it from whichever row goes, and so around a cycle too.
                if (relation.databaseCascades() && !cameFromThere && !follows(link)) {
                    makeWhole(path);
                    added.add(path);
                }
                continue;
            }
            if (parent.path().contains(link.down())
                    && parent.path().subList(parent.path().indexOf(link.down()), depth).stream()
                            .anyMatch(this::canBeNull)) {
                continue;
            }
            boolean included = members.values().stream()
                    .anyMatch(m ->
                            m.wholeRow() && !m.path().isEmpty() && m.table().equals(link.child()));
            if (parent.path().contains(link.down())) {
                problems.addBearable(
                        draft.place(),
                        link + " is NOT NULL and leads back to its own table, so a purge could not say where to stop."
                                + " Make it nullable.");
            } else if (relation.role() == LinkRole.TWIN
                    || (!cameFromThere
                            && (child == null || child.columns().isEmpty())
                            && (relation.role() != LinkRole.PLAIN
                                    || relation.cascades()
                                    || relations.goesWithSubject(relation)
                                    || included))) {
                makeWhole(path);
                added.add(path);
            } else {
                boolean onlyMapped = link.columns().stream()
                        .allMatch(column -> schema.table(link.child())
                                .column(column)
                                .filter(Column::nullable)
                                .isPresent());
                problems.addRequiredLink(
                        link,
                        draft.place(),
                        "it purges whole rows of " + link.parent() + ", but " + link
                                + (onlyMapped
                                        ? " points to them, and its attribute has @NotNull, optional = false or nullable = false. Remove that, "
                                        : " points to them and is NOT NULL. Make it nullable, ")
                                + (draft.inSql()
                                        ? "join " + link.child() + " and select all its columns"
                                        : "include that association")
                                + ", or let the delete cascade."
                                + (relation.subject()
                                        ? " A policy that purges the whole rows of " + link.child() + " would do too."
                                        : ""));
            }
        }
        return added;
    }

    private boolean follows(Link link) {
        return members.values().stream()
                .anyMatch(m -> m.wholeRow()
                        && !m.path().isEmpty()
                        && m.path().get(m.path().size() - 1).equals(link.down()));
    }

    private boolean canBeNull(LinkStep step) {
        return relations.to(step.link().parent()).stream()
                .anyMatch(relation -> relation.link().equals(step.link()) && !relation.required());
    }

    /** A snapshot is of no use without the keys of its rows and the links between them. */
    private void keepKeysAndLinks() {
        for (Member member : members.values()) {
            member.columns().addAll(schema.table(member.table()).key());
            int depth = member.path().size();
            if (depth > 0) {
                LinkStep step = member.path().get(depth - 1);
                (step.down() ? member : member(member.path().subList(0, depth - 1)))
                        .columns()
                        .addAll(step.link().columns());
            }
        }
    }

    private void makeWhole(List<LinkStep> path) {
        TableName table = member(path).table();
        members.put(
                path,
                new Member(
                        path,
                        table,
                        schema.table(table).columns().stream()
                                .filter(c -> !c.generated())
                                .map(Column::name)
                                .collect(Collectors.toCollection(LinkedHashSet::new)),
                        true));
    }

    private Member member(List<LinkStep> path) {
        Member member = members.get(path);
        if (member == null) {
            if (!path.isEmpty()) {
                member(path.subList(0, path.size() - 1));
            }
            member = new Member(
                    path,
                    path.isEmpty() ? draft.table() : path.get(path.size() - 1).to(),
                    new LinkedHashSet<>(),
                    false);
            members.put(path, member);
        }
        return member;
    }
}
