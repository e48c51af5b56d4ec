package dev.tenure.internal.policy.language.binding;

import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Finds the path of foreign keys from a policy's root table to each other table of its query. A join that is not a
 * foreign key is refused.
 */
final class RecordPaths {
    /** A step between the tables at two indexes. */
    private record Edge(int from, int to, LinkStep step) {}

    private final Schema schema;
    private final Map<Integer, List<LinkStep>> paths = new HashMap<>();

    RecordPaths(QueryScope scope, Schema schema, List<Link> links, int root) {
        this.schema = schema;
        List<Edge> edges = new ArrayList<>();
        for (int i = 1; i < scope.ranges().size(); i++) {
            Edge edge = edge(scope, i, links);
            edges.add(edge);
            edges.add(new Edge(edge.to, edge.from, edge.step.reversed()));
        }
        paths.put(root, List.of());
        while (paths.size() < scope.ranges().size()) {
            edges.stream()
                    .filter(edge -> paths.containsKey(edge.from) && !paths.containsKey(edge.to))
                    .forEach(edge -> paths.put(edge.to, LinkStep.join(to(edge.from), List.of(edge.step))));
        }
    }

    private Edge edge(QueryScope scope, int index, List<Link> links) {
        List<QueryScope.Equality> on = scope.on(index);
        int other = on.get(0).earlier().range();
        TableName earlier = scope.ranges().get(other).table().name();
        TableName own = scope.ranges().get(index).table().name();
        Set<List<String>> pairs = on.stream()
                .map(equality -> List.of(
                        equality.earlier().column().name(),
                        equality.own().column().name()))
                .collect(Collectors.toSet());
        List<LinkStep> between = links.stream()
                .flatMap(link -> Stream.of(link.down(), link.up()))
                .filter(step -> step.from().equals(earlier) && step.to().equals(own))
                .toList();
        return between.stream()
                .filter(step -> pairs(step).equals(pairs)
                        && on.stream().allMatch(equality -> equality.earlier().range() == other))
                .map(step -> new Edge(other, index, step))
                .findFirst()
                .orElseThrow(() -> scope.ranges()
                        .get(index)
                        .source()
                        .at()
                        .refuse("the join on "
                                + on.stream()
                                        .map(e -> scope.describe(e.earlier()) + " = " + scope.describe(e.own()))
                                        .collect(Collectors.joining(" and "))
                                + " is not a foreign key to a primary key. "
                                + (between.isEmpty()
                                        ? "Declare one between " + earlier + " and " + own
                                                + ", or join through the tables between them."
                                        : "Join with ON, by "
                                                + between.stream()
                                                        .map(step -> step.link().toString())
                                                        .distinct()
                                                        .collect(Collectors.joining(" or "))
                                                + " alone.")));
    }

    /** The equal columns, each first in the table that the step leaves. */
    private Set<List<String>> pairs(LinkStep step) {
        List<String> key = schema.table(step.link().parent()).key();
        List<String> columns = step.link().columns();
        return IntStream.range(0, key.size())
                .mapToObj(i -> step.down() ? List.of(key.get(i), columns.get(i)) : List.of(columns.get(i), key.get(i)))
                .collect(Collectors.toSet());
    }

    List<LinkStep> to(int range) {
        return Objects.requireNonNull(paths.get(range));
    }

    /** Whether a root can have several rows of a table. */
    boolean many(int range) {
        return to(range).stream().anyMatch(step -> step.down() && !oneToOne(step.link()));
    }

    /** Whether a row of a table can belong to several roots. */
    boolean shared(int range) {
        return to(range).stream().anyMatch(step -> !step.down() && !oneToOne(step.link()));
    }

    private boolean oneToOne(Link link) {
        TableShape child = schema.table(link.child());
        return Stream.concat(Stream.of(child.key()), child.unique().stream())
                .anyMatch(unique -> !unique.isEmpty() && Set.copyOf(unique).equals(Set.copyOf(link.columns())));
    }
}
