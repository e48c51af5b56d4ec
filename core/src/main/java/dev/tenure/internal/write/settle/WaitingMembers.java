package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds the included rows that wait for a purge policy's date where no value of their root does, as under a policy that covers
 * only an element collection. The root keeps its {@link AnchorFloor} for as long as there is such a row, and no longer, since
 * that is a purged date.
 */
public final class WaitingMembers {
    private final WorkingSet rows;
    private final StoredRows space;
    private final Rule rule;
    private final Collection<RowChange> roots;
    private @Nullable Map<Long, List<RowClock>> clocks;

    /** The members of all these roots are read together, when the first is asked for. */
    WaitingMembers(WorkingSet rows, StoredRows space, Rule rule, Collection<RowChange> roots) {
        this.rows = rows;
        this.space = space;
        this.rule = rule;
        this.roots = roots;
    }

    /** The ids of the roots that keep a purged date only for their members, and must be settled when these rows are purged. */
    public static Set<Long> rootsKeepingDatesFor(StoredRows space, RowGraph graph, Collection<TrackedRow> purged) {
        Set<Long> ids = new HashSet<>();
        space.byTable(purged).forEach((table, rows) -> {
            for (CoveredColumns cover : space.catalog().covers(table.name())) {
                Rule rule = space.catalog().rule(cover);
                if (!cover.isRoot() && rule.purges() && AnchorFloor.collectionOf(space.catalog(), rule) != null) {
                    Collection<TrackedRow> above = rows;
                    for (LinkStep step : LinkStep.back(cover.path())) {
                        above = graph.follow(above, step).all();
                    }
                    above.stream()
                            .filter(root -> root.live() && !waits(space, root, rule.root()) && keepsDate(root, rule))
                            .forEach(root -> ids.add(root.id()));
                }
            }
        });
        return ids;
    }

    private static boolean keepsDate(TrackedRow root, Rule rule) {
        RowClock clock = root.clocks().get(rule.root().id());
        return (clock != null && clock.outlivesItsAnchor())
                || root.clocks().containsKey(AnchorFloor.idFor(rule.root()));
    }

    private static boolean waits(StoredRows space, TrackedRow row, CoveredColumns cover) {
        return row.waitsFor(cover.id(), space.table(row));
    }

    /** Whether anything in a root's record waits for the rule's date. */
    boolean anythingWaitsIn(TrackedRow root) {
        return waits(space, root, rule.root()) || clocks().containsKey(root.id());
    }

    /** A restored root whose shadow carried no clock takes the one that keeps its live members longest. */
    TrackedRow withTheirClock(TrackedRow root) {
        return root.clocks().containsKey(rule.root().id())
                ? root
                : clocks().getOrDefault(root.id(), List.of()).stream()
                        .max(Comparator.comparing(clock -> space.schedule().purgeDate(rule.policy(), clock)))
                        .map(clock -> root.withClock(rule.root().id(), clock))
                        .orElse(root);
    }

    /** By the id of each root that has a waiting member, the clocks of the live ones. A deleted one's may have started by itself. */
    private Map<Long, List<RowClock>> clocks() {
        if (clocks == null) {
            clocks = new HashMap<>();
            Map<TrackedRow, Long> start = new HashMap<>();
            roots.stream()
                    .map(RowChange::after)
                    .filter(root -> rule.purges() && root.live() && !waits(space, root, rule.root()))
                    .forEach(root -> start.put(root, root.id()));
            collect(rule.root(), start, clocks);
        }
        return clocks;
    }

    private void collect(CoveredColumns holder, Map<TrackedRow, Long> rootOf, Map<Long, List<RowClock>> found) {
        for (CoveredColumns cover :
                rootOf.isEmpty() ? List.<CoveredColumns>of() : space.catalog().children(holder)) {
            ReachedRows reached = rows.pending().follow(rootOf.keySet(), cover.step());
            Map<TrackedRow, Long> members = new HashMap<>();
            rootOf.forEach((row, root) -> reached.of(row).forEach(member -> members.put(member, root)));
            members.forEach((member, root) -> {
                RowClock clock = member.clocks().get(cover.id());
                if (waits(space, member, cover)) {
                    List<RowClock> live = found.computeIfAbsent(root, id -> new ArrayList<>());
                    if (member.live() && clock != null && !clock.spent()) {
                        live.add(clock);
                    }
                }
            });
            collect(cover, members, found);
        }
    }
}
