package dev.tenure.internal.write.settle;

import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;

/** Converts a row's locator entry after a change of policy or schema, so that its keys and dates fit today's columns and segments. */
record LayoutUpgrade(PoliciesInForce space) {

    TrackedRow of(TrackedRow row) {
        PolicedTable table = space.table(row);
        if (row.layout() == table.layout()) {
            return row;
        }
        if (row.layout() > space.catalog().version()) {
            throw new StaleCatalogException();
        }
        Map<Integer, Long> links = new TreeMap<>(row.links());
        links.keySet().retainAll(table.references().stream().map(Reference::id).toList());
        Map<String, RowClock> clocks = new TreeMap<>(row.clocks());
        // What says that followers wait is kept.
        clocks.keySet().removeAll(row.followed().clocks().keySet());
        for (CoveredColumns cover : space.catalog().covers(table.name())) {
            clocks.compute(AnchorFloor.idFor(cover), (id, none) -> row.clocks().get(id));
            clocks.compute(
                    cover.id(),
                    (id, none) -> row.clocks().containsKey(id) || row.live() || !cover.isRoot()
                            ? row.clocks().get(id)
                            : clockForTombstone(row, cover));
        }
        Map<Integer, SegmentState> segments = new TreeMap<>();
        for (Segment segment : table.segments()) {
            SegmentState state = state(row, segment);
            if (segment.sealed()) {
                segments.put(segment.id(), state);
            } else if (!state.olderKeys().isEmpty()) {
                // Columns that are no longer covered remember their keys, so that a policy that returns reaches older
                // backups.
                segments.put(segment.id(), new SegmentState(0, false, false, state.erased(), state.olderKeys()));
            }
        }
        TrackedRow upgraded =
                new TrackedRow(row.id(), row.table(), table.layout(), row.live(), row.key(), links, clocks, segments);
        return row.deletedAt().map(upgraded::deleted).orElse(upgraded);
    }

    /** A segment that was split or merged gets a new key, and takes the old keys along to destroy them on its date. */
    private static SegmentState state(TrackedRow row, Segment segment) {
        if (row.segments().containsKey(segment.id())) {
            return row.state(segment);
        }
        List<SegmentState> earlier = segment.replaces().stream()
                .map(row.segments()::get)
                .filter(Objects::nonNull)
                .toList();
        List<SegmentState> holding =
                earlier.stream().filter(state -> !state.purged()).toList();
        if (holding.isEmpty() && !segment.row() && (!earlier.isEmpty() || !row.live())) {
            return SegmentState.PURGED;
        }
        return new SegmentState(
                0,
                holding.stream().allMatch(SegmentState::shared),
                false,
                holding.stream().anyMatch(SegmentState::erased),
                holding.stream()
                        .flatMap(state -> state.recordKeys().stream())
                        .distinct()
                        .toList());
    }

    /**
     * A deleted row has no values to read. A new purge policy counts from the anchor that an earlier policy read from the same
     * column, or else from now; a condition that cannot be tested counts as not met.
     */
    private @Nullable RowClock clockForTombstone(TrackedRow row, CoveredColumns cover) {
        PolicyDraft draft = space.catalog().rule(cover).draft();
        List<Rule> earlier = space.history().apply(row.layout()).rules().stream()
                .filter(rule -> row.clocks().containsKey(rule.root().id()))
                .toList();
        Function<Predicate<PolicyDraft>, Optional<RowClock>> clockOf = same -> earlier.stream()
                .filter(rule -> same.test(rule.draft()))
                .map(rule -> row.clocks().get(rule.root().id()))
                .findFirst();
        if (!draft.purges()
                || (draft.scope() != null
                        && clockOf.apply(other -> Objects.equals(other.scope(), draft.scope()))
                                .isEmpty())) {
            return null;
        }
        if (draft.countsFromDelete()) {
            return RowClock.of(row.deletedAt().orElse(space.now()), true);
        }
        return RowClock.of(
                clockOf.apply(other -> Objects.equals(other.anchor(), draft.anchor()))
                        .map(RowClock::anchor)
                        .orElse(space.now()),
                draft.when() == null
                        || clockOf.apply(other -> Objects.equals(other.when(), draft.when()))
                                .map(RowClock::matches)
                                .orElse(false));
    }
}
