package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Kept;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.retention.Retentions;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/**
 * Decides, value by value, what is due to be purged and what stays because of retention, a hold or another row. It
 * changes nothing.
 */
public final class PurgeDecider {

    /** What keeps a row that is needed by one which no policy takes along. */
    private static final PurgeDecision.Stay IN_USE = new PurgeDecision.Stay(Kept.Reason.NEEDED, "", Schedule.NEVER);

    private final Workspace space;
    private final RowGraph graph;
    private final Instant asOf;
    private final @Nullable String policy;
    private final Map<Long, TrackedRow> rows = new LinkedHashMap<>();
    private final Map<Long, List<TrackedRow>> needs = new HashMap<>();
    private final Map<Long, List<Long>> takenAlongBy = new HashMap<>();
    private final Map<Long, Map<Reference, List<TrackedRow>>> mentions = new HashMap<>();

    public PurgeDecider(Workspace space, RowGraph graph, Instant asOf) {
        this(space, graph, asOf, null);
    }

    /** With a policy, only what that one makes due counts. */
    PurgeDecider(Workspace space, RowGraph graph, Instant asOf, @Nullable String policy) {
        this.policy = policy;
        this.space = space;
        this.graph = graph;
        this.asOf = asOf;
    }

    /** The decisions on these rows, and on the rows that must go if they do, by row id. */
    public Map<Long, PurgeDecision> decide(Collection<TrackedRow> candidates) {
        gather(candidates);
        List<TrackedRow> involved = Stream.concat(
                        rows.values().stream(),
                        mentions.values().stream()
                                .flatMap(m -> m.values().stream())
                                .flatMap(List::stream))
                .distinct()
                .toList();
        Retentions retentions = new Retentions(space, graph, involved);
        Map<Long, List<HeldRows.Held>> held = new HeldRows(space, graph).of(involved);
        BiFunction<TrackedRow, List<String>, Optional<PurgeDecision.Stay>> protection =
                (row, columns) -> held.containsKey(row.id())
                        ? Optional.of(new PurgeDecision.Stay(
                                Kept.Reason.HELD, held.get(row.id()).get(0).name(), Schedule.NEVER))
                        : retentions
                                .beyond(asOf, row, columns)
                                .map(r -> new PurgeDecision.Stay(
                                        Kept.Reason.RETAINED, r.policy().name(), r.until()));
        Map<Long, PurgeDecision.Stay> keysKept = keysKept(protection);
        Map<Long, String> causes = causes(keysKept.keySet());
        Map<Long, PurgeDecision> decisions = new LinkedHashMap<>();
        for (TrackedRow row : rows.values()) {
            PurgeDecision decision = new PurgeDecision(space.table(row), row);
            String whole = causes.get(row.id());
            for (Segment segment :
                    decision.table().segments().stream().filter(row::holds).toList()) {
                PurgeDates.Due due = due(row, segment);
                if (whole != null) {
                    decision.going().put(segment, whole);
                } else if (!due.at().isAfter(asOf)) {
                    (segment.row()
                                    ? Optional.of(keysKept.getOrDefault(row.id(), IN_USE))
                                    : protection.apply(row, segment.columns()))
                            .ifPresentOrElse(
                                    stay -> decision.staying().put(segment, stay),
                                    () -> decision.going().put(segment, due.cause()));
                }
            }
            decisions.put(row.id(), decision);
        }
        return decisions;
    }

    /** Collects the rows that cannot stand without a due row, and those that merely point to one. */
    private void gather(Collection<TrackedRow> candidates) {
        candidates.forEach(row -> rows.put(row.id(), row));
        Set<Long> expanded = new HashSet<>();
        Collection<TrackedRow> frontier =
                candidates.stream().filter(this::keyIsDue).toList();
        while (!frontier.isEmpty()) {
            List<TrackedRow> next = new ArrayList<>();
            space.byTable(frontier.stream()
                            .filter(row -> expanded.add(row.id()))
                            .toList())
                    .forEach((table, group) -> {
                        for (Reference reference : space.catalog().referencesTo(table.name())) {
                            ReachedRows children =
                                    graph.follow(group, reference.link().down());
                            boolean takesAlong = space.catalog().takesAlong(reference);
                            for (TrackedRow parent : group) {
                                if (!reference.required()) {
                                    mentions.computeIfAbsent(parent.id(), id -> new HashMap<>())
                                            .put(reference, children.of(parent));
                                    if (!takesAlong) {
                                        continue;
                                    }
                                }
                                List<TrackedRow> bound = children.of(parent).stream()
                                        .filter(child -> child.live()
                                                || space.table(child).purgeable())
                                        .toList();
                                // A row that is kept can let go of its parent only if it has a date of its own on which
                                // to follow.
                                needs.computeIfAbsent(parent.id(), id -> new ArrayList<>())
                                        .addAll(bound.stream()
                                                .filter(child -> reference.required() || !keyIsDue(child))
                                                .toList());
                                bound.stream()
                                        .filter(child -> takesAlong)
                                        .forEach(child -> takenAlongBy
                                                .computeIfAbsent(child.id(), id -> new ArrayList<>())
                                                .add(parent.id()));
                                bound.forEach(child -> rows.putIfAbsent(child.id(), child));
                                next.addAll(bound.stream()
                                        .filter(child -> takesAlong || keyIsDue(child))
                                        .toList());
                            }
                        }
                        // The tables of one entity go together or not at all.
                        table.references().stream()
                                .filter(reference -> reference.role() == LinkRole.TWIN)
                                .forEach(twin -> graph.follow(group, twin.link().up())
                                        .byOrigin()
                                        .forEach((id, owners) -> owners.forEach(owner -> {
                                            needs.computeIfAbsent(id, i -> new ArrayList<>())
                                                    .add(owner);
                                            rows.putIfAbsent(owner.id(), owner);
                                            next.add(owner);
                                        })));
                    });
            frontier = next;
        }
    }

    /** The rows whose key must stay, with what keeps it longest. */
    private Map<Long, PurgeDecision.Stay> keysKept(
            BiFunction<TrackedRow, List<String>, Optional<PurgeDecision.Stay>> protection) {
        Map<Long, PurgeDecision.Stay> kept = new HashMap<>();
        for (TrackedRow row : rows.values()) {
            protection.apply(row, space.table(row).storedNames()).ifPresent(stay -> extend(kept, row, stay));
            mentions.getOrDefault(row.id(), Map.of())
                    .forEach((reference, children) -> children.forEach(child -> protection
                            .apply(child, reference.link().columns())
                            .ifPresent(stay -> extend(kept, row, stay.asNeeded()))));
        }
        Map<Long, List<Long>> archived = new ArchiveIndex(space)
                .pointingTo(rows.values().stream()
                        .filter(row -> keyIsDue(row) || takenAlongBy.containsKey(row.id()))
                        .map(TrackedRow::id)
                        .toList());
        new SnapshotExpiry(space, asOf)
                .stays(archived.keySet())
                .forEach((snapshot, stay) -> archived.getOrDefault(snapshot, List.of())
                        .forEach(id -> extend(kept, Objects.requireNonNull(rows.get(id)), stay.asNeeded())));
        boolean changed = true;
        while (changed) {
            changed = false;
            for (TrackedRow row : rows.values()) {
                for (TrackedRow other : needs.getOrDefault(row.id(), List.of())) {
                    PurgeDecision.Stay stay = kept.get(other.id());
                    changed |= stay != null && extend(kept, row, stay.asNeeded());
                }
            }
            if (!changed) {
                Set<Long> going = causes(kept.keySet()).keySet();
                for (TrackedRow row : rows.values()) {
                    changed |= going.contains(row.id())
                            && !going.containsAll(TrackedRow.ids(needs.getOrDefault(row.id(), List.of())))
                            && extend(kept, row, IN_USE);
                }
            }
        }
        return kept;
    }

    private static boolean extend(Map<Long, PurgeDecision.Stay> kept, TrackedRow row, PurgeDecision.Stay stay) {
        PurgeDecision.Stay known = kept.get(row.id());
        if (known != null && !stay.until().isAfter(known.until())) {
            return false;
        }
        kept.put(row.id(), stay);
        return true;
    }

    /** The cause for each row that goes whole: its own date, or that of a row which takes it along. */
    private Map<Long, String> causes(Set<Long> kept) {
        Map<Long, String> causes = new HashMap<>();
        rows.values().stream()
                .filter(row -> keyIsDue(row) && !kept.contains(row.id()))
                .forEach(row -> causes.put(
                        row.id(), due(row, space.table(row).rowSegment()).cause()));
        int size = -1;
        while (size != causes.size()) {
            size = causes.size();
            takenAlongBy.forEach((child, parents) -> parents.stream()
                    .map(causes::get)
                    .filter(cause -> cause != null && !kept.contains(child))
                    .findFirst()
                    .ifPresent(cause -> causes.putIfAbsent(child, cause)));
        }
        return causes;
    }

    private PurgeDates.Due due(TrackedRow row, Segment segment) {
        return policy == null ? space.dates().due(row, segment) : space.dates().dueBy(policy, row, segment);
    }

    private boolean keyIsDue(TrackedRow row) {
        Segment segment = space.table(row).rowSegment();
        return row.holds(segment) && !due(row, segment).at().isAfter(asOf);
    }
}
