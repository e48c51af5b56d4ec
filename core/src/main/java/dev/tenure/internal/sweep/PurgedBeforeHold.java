package dev.tenure.internal.sweep;

import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.StoredOrders;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.retain.HeldRows;
import dev.tenure.internal.shadow.Dates;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * In a database that is behind, purges the held values that the owner purged before the hold was placed. A hold pins record keys and
 * stops erasures, so a destroyed record key or a complete erasure proves that the purge came first. No sweep would take these values.
 */
public record PurgedBeforeHold(Workspace space) {
    /** It must run before the holds are applied, which would seal the values again. */
    public void purge() {
        Map<Long, Verdict> gone = new HashMap<>();
        space.catalog().tables().forEach(table -> space.locator().eachPage(table, page -> addGone(page, gone)));
        RowGraph graph = space.graph();
        Deque<Long> next = new ArrayDeque<>(new HeldRows(space, graph)
                .of(gone.values().stream().map(Verdict::row).toList())
                .keySet());
        Map<Long, Verdict> going = new LinkedHashMap<>();
        Map<Long, List<Long>> needs = new HashMap<>();
        while (!next.isEmpty()) {
            Verdict verdict = gone.get(next.remove());
            if (verdict != null && going.put(verdict.row().id(), verdict) == null && verdict.goesWhole()) {
                List<Long> children = dependents(graph, verdict);
                needs.put(verdict.row().id(), children);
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
        space.lock(going.values().stream().map(Verdict::row).toList(), Lock.NO_WAIT);
        new Purge(space, space.now(), null, true).apply(going, BeforePurge.NOTHING);
    }

    private void addGone(List<TrackedRow> page, Map<Long, Verdict> gone) {
        Map<Long, KeyLookup> keys = space.keys()
                .find(page.stream()
                        .flatMap(row -> row.segments().values().stream())
                        .map(SegmentState::keyId)
                        .filter(id -> id != 0)
                        .toList());
        Set<StoredOrders.ErasedSegment> erased = space.keys().orders().erasedSegments(TrackedRow.ids(page));
        for (TrackedRow row : page) {
            Verdict verdict = new Verdict(space.table(row), row);
            List<Segment> held =
                    verdict.table().segments().stream().filter(row::holds).toList();
            List<Segment> purged = held.stream()
                    .filter(segment -> row.state(segment).shared()
                            ? erased.contains(new StoredOrders.ErasedSegment(row.id(), segment.id()))
                            : keys.get(row.state(segment).keyId()) instanceof KeyLookup.Destroyed)
                    .toList();
            (purged.contains(verdict.table().rowSegment()) ? held : purged)
                    .forEach(segment -> verdict.going().put(segment, Dates.ERASURE));
            if (!purged.isEmpty()) {
                gone.put(row.id(), verdict);
            }
        }
    }

    private List<Long> dependents(RowGraph graph, Verdict parent) {
        return space.catalog().referencesTo(parent.table().name()).stream()
                .filter(Reference::required)
                .flatMap(reference ->
                        graph.follow(List.of(parent.row()), reference.link().down()).all().stream())
                .filter(TrackedRow::live)
                .map(TrackedRow::id)
                .toList();
    }
}
