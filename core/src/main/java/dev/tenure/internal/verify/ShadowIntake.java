package dev.tenure.internal.verify;

import dev.tenure.internal.catalog.PurgedValues;
import dev.tenure.internal.keystore.StoredOrders;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.shadow.OpenShadow;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.Shadow;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Makes locator entries from shadows alone. What the keys no longer open is recorded as purged. */
public final class ShadowIntake {

    private final Workspace space;
    private final boolean fromScratch;
    private final List<String> losses = new ArrayList<>();
    private long rowsPurged;
    private long segmentsPurged;

    /** From scratch, the locator is known to have no link from these rows. */
    public ShadowIntake(Workspace space, boolean fromScratch) {
        this.fromScratch = fromScratch;
        this.space = space;
    }

    /** What could not be read for another reason than that it was purged. */
    public List<String> losses() {
        return losses;
    }

    /** How many live rows were left out whole. */
    public long rowsPurged() {
        return rowsPurged;
    }

    /** How many live rows were taken without some of their values. */
    public long rowsPurgedInPart() {
        return segmentsPurged;
    }

    /** Opens shadows, which changes nothing, and returns what takes them in. */
    public Runnable open(PolicedTable today, List<Shadow> shadows) {
        List<Runnable> layouts = new ArrayList<>();
        Set<StoredOrders.ErasedSegment> erased = space.keys()
                .orders()
                .erasedSegments(shadows.stream().map(Shadow::rowId).toList());
        shadows.stream().collect(Collectors.groupingBy(Shadow::layout)).forEach((layout, group) -> {
            boolean known = layout > 0 && layout < today.layout();
            PolicedTable table = known ? space.history().apply(layout).table(today.id()) : today;
            Map<Long, OpenShadow> opened = space.shadows().unseal(table, group);
            layouts.add(() -> take(table, group, opened, erased));
        });
        return () -> layouts.forEach(Runnable::run);
    }

    private void take(
            PolicedTable table,
            List<Shadow> shadows,
            Map<Long, OpenShadow> opened,
            Set<StoredOrders.ErasedSegment> erased) {
        List<Long> gone = new ArrayList<>();
        List<TrackedRow> rows = new ArrayList<>();
        Map<Long, RowValues> rewritten = new HashMap<>();
        for (Shadow shadow : shadows) {
            OpenShadow open = Objects.requireNonNull(opened.get(shadow.rowId()));
            int lost = losses.size();
            List<Segment> missing = missing(table, shadow, open, erased);
            boolean counts = shadow.live() && losses.size() == lost;
            if (missing.contains(table.rowSegment())) {
                gone.add(shadow.rowId());
                rowsPurged += counts ? 1 : 0;
                continue;
            }
            TrackedRow row = without(
                    table,
                    missing,
                    new TrackedRow(
                            shadow.rowId(),
                            table.id(),
                            shadow.layout(),
                            shadow.live(),
                            open.values().key(table.key()),
                            open.links(),
                            open.clocks(),
                            open.segments()));
            rows.add(row);
            if (!missing.isEmpty()) {
                List<String> columns = missing.stream()
                        .flatMap(segment -> segment.columns().stream())
                        .toList();
                rewritten.put(
                        row.id(), row.live() ? open.values().with(PurgedValues.of(table, columns)) : open.values());
                segmentsPurged += counts && !columns.isEmpty() ? 1 : 0;
            }
        }
        // A row that has been tracked again under a new id leaves its old shadow as a tombstone, whose keys go on their
        // dates.
        Set<RowKey> taken = new HashSet<>(space.locator()
                .live(table, rows.stream().map(TrackedRow::key).toList())
                .keySet());
        rows.replaceAll(row -> {
            if (!row.live() || taken.add(row.key())) {
                return row;
            }
            rewritten.put(row.id(), table.keyValues(row.key()));
            return row.deleted();
        });
        space.shadows().remove(table, gone);
        space.shadows()
                .write(
                        table,
                        rows.stream()
                                .filter(row -> rewritten.containsKey(row.id()))
                                .toList(),
                        row -> Objects.requireNonNull(rewritten.get(row.id())));
        if (!fromScratch) {
            space.locator().unlink(rows);
        }
        space.locator().write(List.of(), rows, space.dates());
    }

    private List<Segment> missing(
            PolicedTable table, Shadow shadow, OpenShadow open, Set<StoredOrders.ErasedSegment> erased) {
        List<Segment> missing = new ArrayList<>();
        Set<Integer> stored =
                shadow.parts().stream().map(Shadow.Part::segmentId).collect(Collectors.toSet());
        for (Segment segment : table.segments()) {
            OpenShadow.Fault fault =
                    stored.contains(segment.id()) ? open.faults().get(segment.id()) : OpenShadow.Fault.DAMAGED;
            SegmentState state = open.segments().getOrDefault(segment.id(), SegmentState.PURGED);
            // Under any other key, the segment holds a value that was written after the erasure.
            if (fault != null
                    || (erased.contains(new StoredOrders.ErasedSegment(shadow.rowId(), segment.id()))
                            && (state.shared()
                                    || (state.keyId() != 0
                                            && !space.keys()
                                                    .orders()
                                                    .revived(List.of(state.keyId()))
                                                    .isEmpty())))) {
                missing.add(segment);
            }
            if (fault != null && fault != OpenShadow.Fault.KEY_DESTROYED) {
                losses.add(table.name() + ", row " + shadow.rowId() + ", " + table.attributes(segment.columns()) + ": "
                        + fault.words());
            }
        }
        return missing;
    }

    private static TrackedRow without(PolicedTable table, List<Segment> missing, TrackedRow row) {
        Map<Integer, Long> links = new TreeMap<>(row.links());
        table.references().stream()
                .filter(reference -> missing.contains(table.segmentOf(reference)))
                .forEach(reference -> links.remove(reference.id()));
        TrackedRow result =
                row.withStates(missing, state -> SegmentState.PURGED).withLinks(links);
        for (String cover : row.clocks().keySet()) {
            if (table.segments().stream().filter(result::holds).noneMatch(segment -> segment.carries(cover))) {
                result = result.withClock(cover, null);
            }
        }
        return result;
    }
}
