package dev.tenure.internal.settle;

import dev.tenure.internal.model.Cover;
import dev.tenure.internal.model.Input;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.Rule;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.schedule.RowClock;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Sets the clocks of records' roots: those that were written, and those whose dates are read from a row that was. */
record RootClocks(Workspace space, WorkingSet rows, Mode mode) {

    void move(Rule rule) {
        Cover cover = rule.root();
        PolicedTable table = space.catalog().table(cover.table());
        Set<RowChange> roots = new LinkedHashSet<>(
                rows.of(table.name()).stream().filter(RowChange::wasRead).toList());
        rule.draft().inputs().stream().distinct().forEach(input -> roots.addAll(rows.add(dependents(input))));
        roots.removeIf(root -> !root.after().live());
        ClockReader reader = new ClockReader(space);
        Map<RowKey, RowClock> readings = new HashMap<>();
        List<RowKey> unread = new ArrayList<>();
        for (RowChange root : roots) {
            RowKey key = root.after().key();
            (root.wasRead() ? reader.readOwn(rule, table, root.values()) : Optional.<RowClock>empty())
                    .ifPresentOrElse(reading -> readings.put(key, reading), () -> unread.add(key));
        }
        readings.putAll(new Readings(space, rule, mode).live(unread));
        if (mode == Mode.REPLAY) {
            // The live tables are ahead of the journal, so a root is read from its journalled values, and only if it
            // must be.
            List<String> inputs = rule.draft().inputs().stream()
                    .flatMap(input -> input.path().isEmpty()
                            ? Stream.of(input.column())
                            : input.path().get(0).link().columns().stream())
                    .toList();
            for (RowChange root : List.copyOf(roots)) {
                RowKey key = root.after().key();
                if (root.wasRead() && (root.inserted() || root.changed(inputs))) {
                    readings.compute(
                            key,
                            (k, live) -> new Readings(space, rule, mode)
                                    .version(root.values())
                                    .get(key));
                } else if (root.wasRead() || !readings.containsKey(key)) {
                    roots.remove(root);
                }
            }
        }
        roots.forEach(root -> root.become(root.after()
                .withClock(
                        cover.id(), next(rule, root, readings.get(root.after().key())))));
        for (RowChange root : rows.of(table.name())) {
            RowClock clock = root.after().clocks().get(cover.id());
            if (clock != null && !root.after().live()) {
                boolean purged = mode == Mode.PURGE && rule.fragile() && !carries(root, cover);
                root.become(root.after()
                        .withClock(
                                cover.id(), purged ? RowClock.of(null, false).asSpent() : clock.started(space.now())));
            }
        }
    }

    private @Nullable RowClock next(Rule rule, RowChange root, @Nullable RowClock reading) {
        RowClock clock = root.after().clocks().get(rule.root().id());
        if (reading == null) {
            return null;
        }
        if (clock == null) {
            return mode == Mode.RESTORE && rule.fragile() ? reading.asSpent() : reading;
        }
        if (mode.followsData()) {
            return clock.following(reading);
        }
        // Once nothing in the row waits for the date, keeping it would only keep a purged anchor.
        return clock.agreesWith(reading) || carries(root, rule.root()) ? clock.ignoring(reading) : reading.asSpent();
    }

    /** Whether a row still has values that wait for a cover's date. */
    static boolean carries(RowChange row, Cover cover) {
        return row.table().segments().stream()
                .anyMatch(segment -> segment.carries(cover.id()) && row.after().holds(segment));
    }

    /** The roots from which an input's path leads, or led, through a row that changed in a way that matters to it. */
    private Collection<TrackedRow> dependents(Input input) {
        List<TrackedRow> roots = new ArrayList<>();
        List<Step> path = input.path();
        for (int depth = 1; depth <= path.size(); depth++) {
            Step step = path.get(depth - 1);
            boolean last = depth == path.size();
            List<Reference> links = path.subList(depth - 1, last ? depth : depth + 1).stream()
                    .map(s -> space.catalog().reference(s.link()))
                    .filter(reference -> reference.link().child().equals(step.to()))
                    .toList();
            List<RowChange> changed = rows.of(step.to()).stream()
                    .filter(row -> row.inserted()
                            || row.deleted()
                            || links.stream().anyMatch(row::relinked)
                            || (last
                                    && row.wasRead()
                                    && (row.changed(List.of(input.column()))
                                            || !row.faults().isEmpty()
                                            || row.table()
                                                    .column(input.column())
                                                    .generated())))
                    .toList();
            List<Step> back = Step.back(path.subList(0, depth));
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
