package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.InheritedDates;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Updates the date from which a policy counts, in each row that the policy is declared on: those that were written, and those
 * whose anchor or condition is read from a row that was.
 */
record RootClocks(StoredRows space, WorkingSet rows, SettleMode mode) {

    void move(Rule rule) {
        PolicedTable table = space.catalog().table(rule.root().table());
        List<RowChange> roots = liveRoots(rule, table);
        if (!roots.isEmpty()) {
            moveLive(rule, table, roots);
        }
        List<RowChange> all = rows.of(table.name());
        for (int i = 0; i < all.size(); i++) {
            if (!all.get(i).after().live()) {
                startForTombstone(rule, all.get(i));
            }
        }
    }

    private List<RowChange> liveRoots(Rule rule, PolicedTable table) {
        List<RowChange> written = rows.of(table.name());
        List<RowChange> roots = new ArrayList<>(written.size());
        for (int i = 0; i < written.size(); i++) {
            if (written.get(i).wasRead()) {
                roots.add(written.get(i));
            }
        }
        List<DateInput> related = space.catalog().relatedInputs(rule);
        if (related.isEmpty()) {
            return roots;
        }
        related.forEach(input -> roots.addAll(rows.add(dependents(rule, input))));
        return roots.stream().filter(root -> root.after().live()).distinct().toList();
    }

    private void moveLive(Rule rule, PolicedTable table, List<RowChange> roots) {
        ClockReader reader = new ClockReader(space);
        AnchorFloor floor = new AnchorFloor(space, rows, mode, rule);
        List<RowChange> unread = new ArrayList<>();
        for (int i = 0; i < roots.size(); i++) {
            RowChange root = roots.get(i);
            RowClock own =
                    root.wasRead() && mode != SettleMode.REPLAY ? reader.readOwn(rule, table, root.values()) : null;
            if (own != null) {
                root.become(floor.move(root.after(), own));
            } else {
                unread.add(root);
            }
        }
        if (!unread.isEmpty()) {
            moveByQuery(rule, unread, floor);
        }
    }

    private void moveByQuery(Rule rule, List<RowChange> roots, AnchorFloor floor) {
        RootClockReadings readings = new RootClockReadings(space, rule, mode);
        // The live tables are ahead of the journal, so a root is read from its journalled values, and only if it must
        // be.
        Predicate<RowChange> journalled = root -> mode == SettleMode.REPLAY && root.wasRead();
        Map<RowKey, RowClock> live = readings.live(roots.stream()
                .filter(journalled.negate())
                .map(root -> root.after().key())
                .toList());
        for (RowChange root : roots) {
            RowKey key = root.after().key();
            if (!journalled.test(root)) {
                if (mode != SettleMode.REPLAY || live.containsKey(key)) {
                    root.become(floor.move(root.after(), live.get(key)));
                }
            } else if (root.inserted() || root.changed(ownInputs(rule))) {
                root.become(
                        floor.move(root.after(), readings.version(root.values()).get(key)));
            }
        }
    }

    /** The root's own columns on which a rule's date depends. */
    private static List<String> ownInputs(Rule rule) {
        return rule.draft().inputs().stream()
                .flatMap(input -> input.path().isEmpty()
                        ? Stream.of(input.column())
                        : input.path().get(0).link().columns().stream())
                .toList();
    }

    private void startForTombstone(Rule rule, RowChange root) {
        CoveredColumns cover = rule.root();
        RowClock clock = root.after().clocks().get(cover.id());
        if (clock != null) {
            boolean purged =
                    mode == SettleMode.PURGE && rule.fragile() && !root.after().waitsFor(cover.id(), root.table());
            root.become(root.after()
                    .withClock(AnchorFloor.idFor(cover), null)
                    .withClock(cover.id(), purged ? RowClock.of(null, false).asSpent() : clock.started(space.now())));
        }
    }

    /** A root's clock, given what the live tables say now. */
    static @Nullable RowClock next(
            StoredRows space, SettleMode mode, Rule rule, TrackedRow root, @Nullable RowClock read) {
        return read == null
                ? null
                : next(
                        space,
                        mode,
                        rule,
                        root,
                        read,
                        row -> row.waitsFor(rule.root().id(), space.table(row)));
    }

    /** The same, with a test of whether anything still waits for a root's date. */
    static RowClock next(
            StoredRows space,
            SettleMode mode,
            Rule rule,
            TrackedRow root,
            RowClock read,
            Predicate<TrackedRow> awaited) {
        RowClock clock = root.clocks().get(rule.root().id());
        RowClock reading = read.reading(read.anchor());
        Anchor first = rule.draft().anchor();
        Anchor fallback = first == null || read.seenAnchor() != null ? null : first.orElse();
        if (clock == null) {
            if (first != null
                    && fallback != null
                    && mode.followsData()
                    && isPurged(space.table(root), root, first.input())) {
                // The purged anchor is not known, so the clock starts now.
                return besideFallback(
                        space,
                        rule,
                        fallback,
                        new RowClock(space.now(), read.matches(), false, null, read.seenInputs()),
                        reading);
            }
            return mode == SettleMode.RESTORE && rule.fragile() ? reading.asSpent() : reading;
        }
        if (mode.followsData()) {
            return fallback != null && clock.outlivesItsAnchor()
                    ? besideFallback(space, rule, fallback, clock, reading)
                    : clock.following(reading);
        }
        if (mode == SettleMode.RESTORE
                && !Objects.equals(clock.anchor(), reading.anchor())
                && isParentsAnchor(space, rule, root)) {
            return new RowClock(
                    reading.anchor(), clock.matches(), clock.spent(), reading.anchor(), reading.seenInputs());
        }
        // Once nothing waits for the date, keeping it would only keep a purged anchor.
        return clock.agreesWith(reading) || awaited.test(root)
                ? clock.ignoring(
                        fallback != null
                                        && clock.anchor() != null
                                        && !Objects.equals(clock.anchor(), reading.anchor())
                                        && isLasting(space, rule, fallback)
                                ? reading.reading(null)
                                : reading)
                : reading.asSpent();
    }

    /**
     * A fallback does not replace a first anchor that only a purge removed. Where the purge may have removed the fallback instead, a new one
     * counts if it is later, so that nothing goes too soon either way.
     */
    private static RowClock besideFallback(
            PoliciesInForce space, Rule rule, Anchor fallback, RowClock clock, RowClock reading) {
        if (isLasting(space, rule, fallback)) {
            return clock.ignoring(clock.reading(null)).following(reading.reading(null));
        }
        Instant read = reading.anchor();
        return read != null && read.isAfter(Objects.requireNonNull(clock.anchor()))
                ? clock.following(reading)
                : clock.ignoring(clock.reading(read)).following(reading);
    }

    static boolean isPurged(PolicedTable table, TrackedRow root, DateInput input) {
        return input.path().isEmpty()
                && table.segments().stream()
                        .anyMatch(segment -> segment.columns().contains(input.column())
                                && root.state(segment).purged());
    }

    private static boolean isLasting(PoliciesInForce space, Rule rule, Anchor anchor) {
        return anchor.input().path().isEmpty()
                && !space.catalog()
                        .purgeable(space.catalog().table(rule.draft().table()))
                        .contains(anchor.input().column());
    }

    /** A backup may hold a row that had yet to be given its parent's anchor. The parent's own is right, unless a purge may have left it. */
    private static boolean isParentsAnchor(StoredRows space, Rule rule, TrackedRow root) {
        if (!InheritedDates.followsParent(space.catalog(), rule)) {
            return false;
        }
        DateInput input = Objects.requireNonNull(rule.draft().anchor()).input();
        return space.graph().asStored().followLive(List.of(root), input.path()).of(root).stream()
                .anyMatch(parent -> space.table(parent).segments().stream()
                        .noneMatch(segment -> segment.columns().contains(input.column())
                                && segment.sealed()
                                && !parent.holds(segment)));
    }

    /** Keeps a parent's new anchor in its own entry, and returns whether that is enough, so that its rows can follow later. */
    private boolean leavesForFollowers(Rule rule, DateInput input, RowChange parent) {
        Anchor anchor = rule.draft().anchor();
        if (anchor == null || !anchor.input().equals(input) || !InheritedDates.followsParent(space.catalog(), rule)) {
            return false;
        }
        ClockReader reader = new ClockReader(space);
        RowClock is = RowClock.of(reader.anchor(anchor, parent.table(), parent.values()), true);
        parent.become(parent.after()
                .withClock(
                        new InheritedDates(space).movedAnchor(rule),
                        mode.followsData() ? InheritedDates.mark(is.anchor()) : null));
        if (!mode.followsData() || !parent.faults().isEmpty() || rule.purges()) {
            return mode.followsData() && parent.faults().isEmpty();
        }
        // A retention that is shortened archives each of its rows first.
        RowClock was = RowClock.of(
                reader.anchor(
                        anchor,
                        parent.table(),
                        Objects.requireNonNull(parent.shadow()).values()),
                true);
        Instant until = space.schedule().retainedUntil(rule.policy(), is);
        return was.anchor() == null
                ? !rule.fragile() && until.isAfter(space.now())
                : !until.isBefore(space.schedule().retainedUntil(rule.policy(), was));
    }

    /** The roots from which an input's path leads, or led, through a row that changed in a way that matters to it. */
    private Collection<TrackedRow> dependents(Rule rule, DateInput input) {
        List<TrackedRow> roots = new ArrayList<>();
        List<LinkStep> path = input.path();
        for (int depth = 1; depth <= path.size(); depth++) {
            LinkStep step = path.get(depth - 1);
            boolean last = depth == path.size();
            List<Reference> links = path.subList(depth - 1, last ? depth : depth + 1).stream()
                    .map(s -> space.catalog().reference(s.link()))
                    .filter(reference -> reference.link().child().equals(step.to()))
                    .toList();
            List<RowChange> changed = rows.of(step.to()).stream()
                    .filter(row -> row.inserted()
                            || row.deleted()
                            || (last
                                    && row.wasRead()
                                    && (row.changed(List.of(input.column()))
                                            || !row.faults().isEmpty()
                                            || row.table()
                                                    .column(input.column())
                                                    .generated())
                                    && !leavesForFollowers(rule, input, row))
                            || links.stream().anyMatch(row::relinked))
                    .toList();
            List<LinkStep> back = LinkStep.back(path.subList(0, depth));
            roots.addAll(rows.stored()
                    .followLive(
                            changed.stream()
                                    .map(RowChange::before)
                                    .filter(Objects::nonNull)
                                    .toList(),
                            back)
                    .all());
            roots.addAll(rows.pending()
                    .followLive(
                            changed.stream()
                                    .filter(row -> step.down() || !row.inserted())
                                    .map(RowChange::after)
                                    .toList(),
                            back)
                    .all());
        }
        return roots;
    }
}
