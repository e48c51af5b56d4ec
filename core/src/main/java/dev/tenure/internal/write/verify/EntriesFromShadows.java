package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.keys.store.StoredLegalRequests;
import dev.tenure.internal.policy.compiler.PurgedValues;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.RestoredClocks;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;

/**
 * Rebuilds locator entries from shadows alone, as a restore must. Values whose keys are destroyed are recorded as purged. Two
 * threads may use it.
 */
public final class EntriesFromShadows {
    /** Above this many rows to settle, a table is settled whole. */
    private static final int MAX_LISTED = 100_000;

    /** What the locator holds when the intake begins. */
    public enum Start {
        /** The entries of other rows. */
        IN_USE,
        EMPTY,
        /** Nothing, and it has no index of keys, so the caller looks for keys that came twice. */
        UNINDEXED
    }

    private final Workspace space;
    private final Start start;
    private final List<String> losses = Collections.synchronizedList(new ArrayList<>());
    private final Map<Integer, Set<Long>> unsettled = new ConcurrentHashMap<>();
    private final AtomicLong rowsPurged = new AtomicLong();
    private final AtomicLong segmentsPurged = new AtomicLong();

    public EntriesFromShadows(Workspace space, Start start) {
        this.space = space;
        this.start = start;
    }

    /** What could not be read for another reason than that it was purged. */
    public List<String> losses() {
        return losses.stream().sorted().toList();
    }

    /** How many live rows were left out whole. */
    public long rowsPurged() {
        return rowsPurged.get();
    }

    /** How many live rows were taken without some of their values. */
    public long rowsPurgedInPart() {
        return segmentsPurged.get();
    }

    /** The rows of a table whose entries are complete only once they have been settled; empty if they are too many to list. */
    public Optional<Set<Long>> unsettled(PolicedTable table) {
        return Optional.of(unsettled.getOrDefault(table.id(), Set.of())).filter(ids -> ids.size() < MAX_LISTED);
    }

    public void settleLater(TrackedRow row) {
        Set<Long> ids = unsettled.computeIfAbsent(row.table(), table -> ConcurrentHashMap.newKeySet());
        if (row.live() && ids.size() < MAX_LISTED) {
            ids.add(row.id());
        }
    }

    /** Returns the values of the rows that are live, under the names of their layouts. */
    public List<RowValues> take(PolicedTable today, List<Shadow> shadows) {
        List<RowValues> live = new ArrayList<>();
        shadows.stream()
                .collect(Collectors.groupingBy(Shadow::layout))
                .forEach((layout, group) -> takeLayout(
                        layout > 0 && layout < today.layout()
                                ? space.history().apply(layout).table(today.id())
                                : today,
                        group,
                        live));
        return live;
    }

    private void takeLayout(PolicedTable table, List<Shadow> shadows, List<RowValues> live) {
        Map<Long, OpenShadow> opened = space.shadows().unseal(table, shadows);
        Set<StoredLegalRequests.ErasedSegment> erased =
                table.segments().stream().anyMatch(Segment::sealed)
                        ? space.keys().legalRequests().erasedSegments(opened.keySet())
                        : Set.of();
        List<Long> gone = new ArrayList<>();
        List<TrackedRow> rows = new ArrayList<>();
        Map<Long, RowValues> rewritten = new HashMap<>();
        Set<Long> earlier = new HashSet<>();
        for (Shadow shadow : shadows) {
            OpenShadow open = Objects.requireNonNull(opened.get(shadow.rowId()));
            List<String> lost = new ArrayList<>();
            List<Segment> missing = missing(table, shadow, open, erased, lost);
            lost.forEach(losses::add);
            int counts = shadow.live() && lost.isEmpty() ? 1 : 0;
            if (missing.contains(table.rowSegment())) {
                gone.add(shadow.rowId());
                rowsPurged.addAndGet(counts);
                continue;
            }
            TrackedRow row = new TrackedRow(
                    shadow.rowId(),
                    table.id(),
                    table.layout(),
                    shadow.live(),
                    open.values().key(table.key()),
                    open.links(),
                    open.clocks(),
                    open.segments());
            rows.add(missing.isEmpty() ? row : without(table, missing, row));
            if (!shadow.hasNewestFormat()) {
                earlier.add(row.id());
            }
            if (!missing.isEmpty()) {
                List<String> columns = missing.stream()
                        .flatMap(segment -> segment.columns().stream())
                        .toList();
                rewritten.put(
                        row.id(), row.live() ? open.values().with(PurgedValues.of(table, columns)) : open.values());
                segmentsPurged.addAndGet(columns.isEmpty() ? 0 : counts);
            }
        }
        if (start != Start.IN_USE) {
            RestoredClocks clocks = new RestoredClocks(space, table, rows);
            rows.replaceAll(row -> {
                TrackedRow complete = !row.live() || rewritten.containsKey(row.id()) || earlier.contains(row.id())
                        ? null
                        : clocks.complete(
                                row,
                                Objects.requireNonNull(opened.get(row.id())).values());
                if (complete == null) {
                    settleLater(row);
                }
                return complete == null ? row : complete;
            });
        }
        space.shadows().remove(table, gone);
        Runnable write = () -> {
            List<TrackedRow> written = start == Start.UNINDEXED ? rows : withoutTakenKeys(table, rows, rewritten);
            write(table, written, rewritten);
            written.stream()
                    .filter(TrackedRow::live)
                    .forEach(row -> live.add(rewritten.getOrDefault(
                            row.id(),
                            Objects.requireNonNull(opened.get(row.id())).values())));
        };
        if (start == Start.UNINDEXED) {
            write.run();
        } else {
            space.sql().uninterrupted(write);
        }
    }

    /** A row that has been tracked again under a new id leaves its old shadow as a tombstone, whose keys go on their dates. */
    private List<TrackedRow> withoutTakenKeys(
            PolicedTable table, List<TrackedRow> rows, Map<Long, RowValues> rewritten) {
        Set<RowKey> taken = new HashSet<>(space.locator()
                .asStored()
                .live(table, rows.stream().map(TrackedRow::key).toList())
                .keySet());
        return rows.stream()
                .map(row -> {
                    if (!row.live() || taken.add(row.key())) {
                        return row;
                    }
                    rewritten.put(row.id(), table.keyValues(row.key()));
                    return row.deleted();
                })
                .toList();
    }

    private void write(PolicedTable table, List<TrackedRow> rows, Map<Long, RowValues> rewritten) {
        space.shadows()
                .write(
                        table,
                        rows.stream()
                                .filter(row -> rewritten.containsKey(row.id()))
                                .toList(),
                        row -> Objects.requireNonNull(rewritten.get(row.id())));
        if (start == Start.IN_USE) {
            space.links().remove(rows);
        }
        space.locator().write(List.of(), rows);
    }

    private List<Segment> missing(
            PolicedTable table,
            Shadow shadow,
            OpenShadow open,
            Set<StoredLegalRequests.ErasedSegment> erased,
            List<String> lost) {
        List<Segment> missing = new ArrayList<>();
        for (Segment segment : table.segments()) {
            OpenShadow.Fault fault = shadow.has(segment) ? open.faults().get(segment.id()) : OpenShadow.Fault.DAMAGED;
            SegmentState state = open.segments().getOrDefault(segment.id(), SegmentState.PURGED);
            // Under any other key, the segment holds a value that was written after the erasure.
            if (fault != null
                    || (erased.contains(new StoredLegalRequests.ErasedSegment(shadow.rowId(), segment.id()))
                            && (state.shared()
                                    || (state.keyId() != 0
                                            && !space.keys()
                                                    .legalRequests()
                                                    .revived(List.of(state.keyId()))
                                                    .isEmpty())))) {
                missing.add(segment);
            }
            if (fault != null && fault != OpenShadow.Fault.KEY_DESTROYED) {
                lost.add(table.name() + ", row " + shadow.rowId() + ", " + table.attributes(segment.columns()) + ": "
                        + fault.words());
            }
        }
        return missing;
    }

    private static TrackedRow without(PolicedTable table, List<Segment> missing, TrackedRow row) {
        TrackedRow result = row.withStates(missing, state -> SegmentState.PURGED)
                .without((id, parent) -> table.references().stream()
                        .anyMatch(reference -> reference.id() == id && missing.contains(table.segmentOf(reference))));
        for (String cover : row.clocks().keySet()) {
            result = result.waitsFor(cover, table) ? result : result.withClock(cover, null);
        }
        return result;
    }
}
