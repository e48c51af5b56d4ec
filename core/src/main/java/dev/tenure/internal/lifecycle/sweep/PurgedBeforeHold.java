package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.keys.store.StoredLegalRequests;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * In a rewound database, purges again the values that had been purged before a hold was placed on them. No sweep would
 * take these, because they are held now.
 *
 * <p>A hold pins record keys and stops erasures, so a destroyed record key or a complete erasure proves that the purge
 * came first.
 */
public record PurgedBeforeHold(Workspace space) {
    /** It must run before the holds are applied, which would seal the values again. */
    public void purge() {
        Map<Long, PurgeDecision> gone = new HashMap<>();
        space.catalog().tables().forEach(table -> space.locator().eachPage(table, page -> addGone(page, gone)));
        RowGraph graph = space.graph();
        Deque<Long> next = new ArrayDeque<>(new HeldRows(space, graph)
                .of(gone.values().stream().map(PurgeDecision::row).toList())
                .keySet());
        Map<Long, PurgeDecision> going = new LinkedHashMap<>();
        Map<Long, List<Long>> needs = new HashMap<>();
        while (!next.isEmpty()) {
            PurgeDecision decision = gone.get(next.remove());
            if (decision != null && going.put(decision.row().id(), decision) == null && decision.goesWhole()) {
                List<Long> children = dependents(graph, decision);
                needs.put(decision.row().id(), children);
                next.addAll(children);
            }
        }
        // A row stays while one that cannot do without it does.
        int size = -1;
        while (size != going.size()) {
            size = going.size();
            needs.forEach((id, children) -> {
                if (!children.stream().map(going::get).allMatch(child -> child != null && child.goesWhole())) {
                    going.remove(id);
                }
            });
        }
        space.lock(going.values().stream().map(PurgeDecision::row).toList(), RowLockMode.NO_WAIT);
        new Purge(space, space.now(), null, true).apply(going, BeforePurge.NOTHING);
    }

    private void addGone(List<TrackedRow> page, Map<Long, PurgeDecision> gone) {
        Map<Long, KeyLookup> keys = space.keysOf(page);
        Set<StoredLegalRequests.ErasedSegment> erased =
                space.keys().legalRequests().erasedSegments(TrackedRow.ids(page));
        for (TrackedRow row : page) {
            PurgeDecision decision = new PurgeDecision(space.table(row), row);
            List<Segment> held =
                    decision.table().segments().stream().filter(row::holds).toList();
            List<Segment> purged = held.stream()
                    .filter(segment -> row.state(segment).shared()
                            ? erased.contains(new StoredLegalRequests.ErasedSegment(row.id(), segment.id()))
                            : keys.get(row.state(segment).keyId()) instanceof KeyLookup.Destroyed)
                    .toList();
            (purged.contains(decision.table().rowSegment()) ? held : purged)
                    .forEach(segment -> decision.going().put(segment, PurgeDates.ERASURE));
            if (!purged.isEmpty()) {
                gone.put(row.id(), decision);
            }
        }
    }

    private List<Long> dependents(RowGraph graph, PurgeDecision parent) {
        return space.catalog().referencesTo(parent.table().name()).stream()
                .filter(Reference::required)
                .flatMap(reference ->
                        graph.follow(List.of(parent.row()), reference.link().down()).all().stream())
                .filter(TrackedRow::live)
                .map(TrackedRow::id)
                .toList();
    }
}
