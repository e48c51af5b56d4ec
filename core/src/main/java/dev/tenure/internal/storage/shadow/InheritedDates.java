package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Collectors;

/**
 * Gives rows the dates that they take from other rows. A post counts from its member's last login, and a member may have thousands of
 * posts, so a login writes the member alone. Each post keeps the date that it was last given, and is read with the one in force.
 *
 * <p>A stored date that is too early does no harm: a sweep that meets the row gives it the right one. Where it is too late, or a backup
 * would go by it, the moved row is marked as {@linkplain TrackedRow#awaitsFollowers awaiting its followers}, and the next sweep, repair or
 * backup gives them the date. A row follows in two ways: as a row that a purge policy includes, or as one whose anchor is in a parent.
 */
public record InheritedDates(StoredRows space) {
    /** Gives the clock that a row passes on. */
    public interface Clocks {
        @Nullable
        RowClock of(TrackedRow holder);
    }

    /** A clock in force, and whether a row on the way to its source awaits its followers. */
    private record Known(@Nullable RowClock clock, boolean awaited) {}

    /** For each table's id, the covers whose clocks its rows take from other rows. */
    private record Following(Map<Integer, List<CoveredColumns>> covers) {
        static Following of(Catalog catalog) {
            return new Following(catalog.rules().stream()
                    .flatMap(rule -> rule.covers().stream()
                            .filter(cover -> cover.isRoot() ? followsParent(catalog, rule) : rule.purges()))
                    .collect(Collectors.groupingBy(
                            cover -> catalog.table(cover.table()).id())));
        }
    }

    /** Whether a rule's anchor is just one stored column of a parent, on which its conditions do not depend. */
    public static boolean followsParent(Catalog catalog, Rule rule) {
        Anchor anchor = rule.draft().anchor();
        return anchor != null
                && anchor.orElse() == null
                && !anchor.input().path().isEmpty()
                && anchor.input().path().stream().noneMatch(LinkStep::down)
                && Collections.frequency(rule.draft().inputs(), anchor.input()) == 1
                && !catalog.table(anchor.input().table(rule.draft().table()))
                        .column(anchor.input().column())
                        .generated();
    }

    /** Marks a row whose included rows have yet to be given its clock. */
    public static TrackedRow awaitingMembers(TrackedRow row) {
        return row.withClock(TrackedRow.MOVED, mark(null));
    }

    /** Each mark is different, so that whoever takes it off can tell that the date has not moved and come back meanwhile. */
    public static RowClock mark(@Nullable Instant anchor) {
        return new RowClock(
                anchor,
                false,
                false,
                anchor,
                Integer.toHexString(ThreadLocalRandom.current().nextInt()));
    }

    /**
     * A follower that has members of its own must pass a mark on even if its stored date stays, since they may have been written under any date
     * that was in force meanwhile.
     */
    public TrackedRow passingOn(TrackedRow row) {
        return covers(row.table()).stream()
                        .anyMatch(cover -> row.clocks().containsKey(cover.id())
                                && space.catalog().rule(cover).purges()
                                && !space.catalog().children(cover).isEmpty())
                ? awaitingMembers(row)
                : row;
    }

    /** The id of the clock in which a parent keeps an anchor that a rule's rows have yet to be given. A new layout makes them all read theirs anew. */
    public String movedAnchor(Rule rule) {
        return movedAnchor(rule, space.catalog().table(rule.draft().table()).layout());
    }

    private static String movedAnchor(Rule rule, int layout) {
        return TrackedRow.MOVED + rule.id() + "@" + layout;
    }

    boolean exist() {
        return !space.catalog().compiled(Following.class, Following::of).covers.isEmpty();
    }

    /** The covers whose clocks the rows of a table take from other rows. */
    public List<CoveredColumns> covers(int table) {
        return space.catalog().compiled(Following.class, Following::of).covers.getOrDefault(table, List.of());
    }

    /** Stored rows of one table, with the clocks in force, in the same order. The graph gives rows as they are stored. */
    List<TrackedRow> current(RowGraph graph, List<TrackedRow> rows) {
        List<TrackedRow> current = new ArrayList<>(rows);
        for (CoveredColumns cover : covers(rows.get(0).table())) {
            Map<Long, Known> known = clocks(graph, rows, cover);
            current.replaceAll(row -> row.withClock(cover.id(), Objects.requireNonNull(known.get(row.id())).clock));
        }
        return current;
    }

    private Map<Long, Known> clocks(RowGraph graph, Collection<TrackedRow> rows, CoveredColumns cover) {
        if (cover.isRoot()) {
            return ofRoots(graph, rows, cover);
        }
        Map<Long, Known> known = new HashMap<>();
        ReachedRows holders = graph.follow(rows, cover.step().reversed());
        Map<Long, Known> above =
                clocks(graph, holders.all(), space.catalog().cover(Objects.requireNonNull(cover.parent())));
        Policy policy = space.catalog().rule(cover).policy();
        for (TrackedRow row : rows) {
            RowClock own = row.clocks().get(cover.id());
            boolean awaited = false;
            for (TrackedRow holder : holders.of(row)) {
                awaited |= Objects.requireNonNull(above.get(holder.id())).awaited;
            }
            RowClock passed = holders.of(row).isEmpty()
                            || row.layout() != space.table(row).layout()
                    ? own
                    : inherited(
                            cover,
                            row,
                            holders.of(row),
                            holder -> Objects.requireNonNull(above.get(holder.id())).clock,
                            false);
            // An earlier date that nothing will pass on is a fault, and is left for a comparison to find.
            boolean stands = awaited
                    || Objects.equals(passed, own)
                    || !space.schedule()
                            .purgeDate(policy, passed)
                            .isBefore(space.schedule().purgeDate(policy, own));
            known.put(row.id(), new Known(stands ? passed : own, awaited || row.awaitsFollowers()));
        }
        return known;
    }

    private Map<Long, Known> ofRoots(RowGraph graph, Collection<TrackedRow> rows, CoveredColumns cover) {
        Rule rule = space.catalog().rule(cover);
        ReachedRows sources = covers(space.catalog().table(cover.table()).id()).contains(cover)
                ? graph.followLive(
                        rows,
                        Objects.requireNonNull(rule.draft().anchor()).input().path())
                : new ReachedRows(Map.of());
        Map<Long, Known> known = new HashMap<>();
        for (TrackedRow row : rows) {
            RowClock own = row.clocks().get(cover.id());
            RowClock moved = sources.of(row).isEmpty()
                    ? null
                    : sources.of(row)
                            .get(0)
                            .clocks()
                            .getOrDefault(
                                    movedAnchor(rule),
                                    sources.of(row).get(0).clocks().get(movedAnchor(rule, row.layout())));
            known.put(
                    row.id(),
                    own == null || moved == null || !row.live()
                            ? new Known(own, row.awaitsFollowers())
                            : new Known(
                                    own.following(new RowClock(
                                            moved.anchor(), own.matches(), false, moved.anchor(), own.seenInputs())),
                                    true));
        }
        return known;
    }

    /**
     * The clock that an included row takes from the rows that hold it: the one that keeps it longest.
     *
     * @param rehomed whether others held it until now
     */
    public @Nullable RowClock inherited(
            CoveredColumns cover, TrackedRow row, List<TrackedRow> holders, Clocks clockOf, boolean rehomed) {
        Policy policy = space.catalog().rule(cover).policy();
        RowClock own = row.clocks().get(cover.id());
        boolean anyLive = holders.size() > 1 && holders.stream().anyMatch(TrackedRow::live);
        RowClock passed = null;
        for (TrackedRow holder : holders) {
            RowClock clock = holder.live() || !anyLive ? clockOf.of(holder) : null;
            if (clock != null
                    && (passed == null
                            || space.schedule()
                                    .purgeDate(policy, clock)
                                    .isAfter(space.schedule().purgeDate(policy, passed)))) {
                passed = clock.passedOn();
            }
        }
        boolean keepsOwn = !rehomed
                && (passed == null || (passed.spent() && own != null && row.waitsFor(cover.id(), space.table(row))));
        return started(row, cover, keepsOwn ? own : passed);
    }

    /** Deleting a row starts a clock that had not started. */
    public @Nullable RowClock started(TrackedRow row, CoveredColumns cover, @Nullable RowClock clock) {
        RowClock own = row.clocks().get(cover.id());
        if (clock != null && space.catalog().rule(cover).draft().countsFromDelete()) {
            // Each row counts from its own delete, not from its root's.
            return RowClock.of(
                    row.live()
                            ? null
                            : own != null && own.anchor() != null
                                    ? own.anchor()
                                    : row.deletedAt().orElse(space.now()),
                    true);
        }
        return row.live() || clock == null || clock.anchor() != null
                ? clock
                : clock.started(own == null || own.anchor() == null ? space.now() : own.anchor());
    }

    /** The ids of the rows that take a date straight from these, which await their followers. */
    public Set<Long> of(Collection<TrackedRow> rows) {
        Set<Long> ids = new TreeSet<>();
        for (Rule rule : space.catalog().rules()) {
            if (followsParent(space.catalog(), rule)) {
                Collection<Long> reached = rows.stream()
                        .filter(row -> row.clocks().containsKey(movedAnchor(rule)))
                        .map(TrackedRow::id)
                        .toList();
                for (LinkStep step : LinkStep.back(
                        Objects.requireNonNull(rule.draft().anchor()).input().path())) {
                    reached = space.links().childIds(reached, space.catalog().reference(step.link()));
                }
                ids.addAll(reached);
            }
            for (CoveredColumns cover : rule.covers().stream()
                    .filter(cover -> rule.purges() && !cover.isRoot())
                    .toList()) {
                List<TrackedRow> holders = rows.stream()
                        .filter(row -> row.clocks().containsKey(TrackedRow.MOVED)
                                && row.clocks().containsKey(cover.parent()))
                        .toList();
                ids.addAll(
                        cover.step().down()
                                ? space.links()
                                        .childIds(
                                                TrackedRow.ids(holders),
                                                space.catalog()
                                                        .reference(cover.step().link()))
                                : TrackedRow.ids(space.graph()
                                        .follow(holders, cover.step())
                                        .all()));
            }
        }
        return ids;
    }
}
