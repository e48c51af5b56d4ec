package dev.tenure.internal.lifecycle.prune;

import dev.tenure.internal.keys.store.KeyInventory;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Lists the keys of the store, each with the policy, the date and the state that the database gives it. */
public record KeyOverview(Workspaces spaces) {
    /**
     * One key.
     *
     * @param id as text, since JSON readers round large numbers
     * @param policy the policy that gives its date; empty if none does, or that is no longer known
     * @param expiry when it falls due, before retention and holds; null if it has no date
     * @param state live, held, waiting, leased, unclaimed, destroyed or final
     */
    public record Line(String id, String policy, @Nullable Instant expiry, String state) {}

    /** All that the store alone knows. */
    public static List<Line> withoutDatabase(KeyStore store, long afterId, int limit) {
        return store.inventory().page(afterId, limit).stream()
                .map(item -> new Line(
                        Long.toString(item.id()),
                        item.use(),
                        item.expiry(),
                        item.state().name().toLowerCase(Locale.ROOT)))
                .toList();
    }

    public List<Line> page(long afterId, int limit) {
        List<KeyInventory.Item> items = spaces.run(Workspace::keys).inventory().page(afterId, limit);
        Set<Long> wanted = items.stream().map(KeyInventory.Item::id).collect(Collectors.toSet());
        Map<Long, Line> known = new HashMap<>();
        spaces.execute(space -> {
            space.catalog()
                    .tables()
                    .forEach(table -> space.locator().eachPage(table, page -> ofRows(space, page, wanted, known)));
            ofSnapshots(space, wanted, known);
            space.sql().stream("select key_id from " + space.nameOf(TenureTable.DOOMED_KEY), row -> {
                if (wanted.contains(row.getLong(1))) {
                    known.put(row.getLong(1), new Line(row.getString(1), "", null, "waiting"));
                }
            });
        });
        return items.stream()
                .map(item -> {
                    boolean exists =
                            item.state() == KeyInventory.State.LIVE || item.state() == KeyInventory.State.LEASED;
                    String state = item.state() == KeyInventory.State.LIVE
                                    && item.use().isEmpty()
                            ? "unclaimed"
                            : item.state().name().toLowerCase(Locale.ROOT);
                    Line plain = new Line(Long.toString(item.id()), item.use(), item.expiry(), state);
                    return exists ? known.getOrDefault(item.id(), plain) : plain;
                })
                .toList();
    }

    private static void ofRows(Workspace space, List<TrackedRow> page, Set<Long> wanted, Map<Long, Line> known) {
        List<TrackedRow> rows = page.stream()
                .filter(row -> row.segments().values().stream()
                        .flatMap(state -> state.recordKeys().stream())
                        .anyMatch(wanted::contains))
                .toList();
        Set<Long> held = new HeldRows(space, space.graph()).of(rows).keySet();
        for (TrackedRow row : rows) {
            for (Segment segment : space.table(row).segments()) {
                PurgeDates.Due due = space.dates().due(row, segment);
                row.state(segment)
                        .recordKeys()
                        .forEach(id -> known.put(
                                id,
                                new Line(
                                        id.toString(),
                                                segment.datesOnly()
                                                        ? space.dates()
                                                                .policy(segment.retainedBy()
                                                                        .get(0))
                                                                .name()
                                                        : policy(space, segment, due),
                                        Schedule.shown(due.at()), held.contains(row.id()) ? "held" : "live")));
            }
        }
    }

    private static String policy(PoliciesInForce inForce, Segment segment, PurgeDates.Due due) {
        return !due.cause().isEmpty() || segment.purgedBy().isEmpty()
                ? due.cause()
                : inForce.dates().policy(segment.purgedBy().get(0)).name();
    }

    private static void ofSnapshots(Workspace space, Set<Long> wanted, Map<Long, Line> known) {
        Map<Long, List<Long>> rows = new HashMap<>();
        space.sql().stream(
                "select key_id, policy, due_at, row_id from "
                        + space.nameOf(TenureTable.SNAPSHOT) + " s join "
                        + space.nameOf(TenureTable.SNAPSHOT_LOCATOR)
                        + " l on l.snapshot_id = s.snapshot_id",
                row -> {
                    if (wanted.contains(row.getLong(1))) {
                        rows.computeIfAbsent(row.getLong(1), key -> new ArrayList<>())
                                .add(row.getLong(4));
                        if (row.getString(2) != null) {
                            known.put(
                                    row.getLong(1),
                                    new Line(
                                            row.getString(1),
                                            row.getString(2),
                                            Schedule.shown(Instant.ofEpochMilli(row.getLong(3))),
                                            "live"));
                        }
                    }
                });
        Set<Long> held = new HeldRows(space, space.graph())
                .ofIds(rows.values().stream().flatMap(List::stream).toList())
                .keySet();
        rows.forEach((key, ids) -> known.computeIfPresent(
                key,
                (k, line) ->
                        Collections.disjoint(held, ids) ? line : new Line(line.id, line.policy, line.expiry, "held")));
    }
}
