package dev.tenure.internal.policy.compiler;

import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.LinkRole;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;

/** Works out which tables the policies reach, and so need shadows. */
final class PolicedTableFinder {

    private PolicedTableFinder() {}

    /** The policed tables, parents before their children as far as cycles allow. */
    static List<TableName> of(List<RecordShape> records, ForeignKeys relations, List<TableName> withLargeObjects) {
        Set<TableName> policed = new HashSet<>();
        for (RecordShape record : records) {
            for (RecordShape.Member member : record.members()) {
                policed.add(member.table());
                if (member.wholeRow() && record.draft().purges()) {
                    relations
                            .to(member.table())
                            .forEach(relation -> policed.add(relation.link().child()));
                }
            }
            record.draft().inputs().forEach(input -> input.path().forEach(step -> policed.add(step.to())));
        }

        int size = 0;
        while (size != policed.size()) {
            size = policed.size();
            // A dump has all large objects or none, so if one table's must stay out, shadows carry every table's.
            if (!Collections.disjoint(policed, withLargeObjects)) {
                policed.addAll(withLargeObjects);
            }
            for (ForeignKeys.Relation relation : relations.all()) {
                Link link = relation.link();
                boolean piece = relation.role() == LinkRole.TWIN || relation.role() == LinkRole.PART;
                // An entity is policed with all its tables, and with every row whose changes reach it unannounced.
                if (relation.subject() || (policed.contains(link.child()) && (piece || relation.unseenWrites()))) {
                    policed.add(link.parent());
                }
                if (relation.subject() || (piece && policed.contains(link.parent()))) {
                    policed.add(link.child());
                }
            }
        }
        List<TableName> byName = policed.stream()
                .sorted(Comparator.comparing(TableName::toString))
                .toList();
        // The second pass breaks each cycle at a link that can be NULL.
        return parentsFirst(
                parentsFirst(byName, relations::from),
                table -> relations.from(table).stream()
                        .filter(ForeignKeys.Relation::required)
                        .toList());
    }

    private static List<TableName> parentsFirst(
            List<TableName> tables, Function<TableName, List<ForeignKeys.Relation>> parents) {
        List<TableName> ordered = new ArrayList<>();
        Set<TableName> open = new HashSet<>(tables);
        tables.forEach(table -> visit(table, parents, open, ordered));
        return ordered;
    }

    private static void visit(
            TableName table,
            Function<TableName, List<ForeignKeys.Relation>> parents,
            Set<TableName> open,
            List<TableName> ordered) {
        if (open.remove(table)) {
            parents.apply(table).stream()
                    .map(relation -> relation.link().parent())
                    .sorted(Comparator.comparing(TableName::toString))
                    .forEach(parent -> visit(parent, parents, open, ordered));
            ordered.add(table);
        }
    }
}
