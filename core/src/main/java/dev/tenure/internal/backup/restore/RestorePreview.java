package dev.tenure.internal.backup.restore;

import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.lifecycle.sweep.PurgeDecision;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.operations.report.RestoredValue;
import dev.tenure.internal.operations.report.RestoredValue.Outcome;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Previews what {@code restore --as-of} would give back from a backup taken now. It decrypts the shadows, which are
 * what a backup holds, and decides on them as the restore would. It writes nothing, and never reads a live table.
 */
public record RestorePreview(Workspace space, Instant asOf) {

    /**
     * One row of the backup.
     *
     * @param gone whether the restore leaves it out whole
     * @param copies how many equal rows it stands for
     * @param cells one for each stored column
     */
    public record Row(TrackedRow tracked, boolean gone, int copies, List<RestoredValue> cells) {}

    /** The outcome for these live rows of a table, in the same order. */
    public List<Row> of(PolicedTable table, List<TrackedRow> rows) {
        RowGraph graph = space.graph();
        Map<Long, SweepForecast.Fate> fates = new SweepForecast(space, graph, asOf).fates(rows);
        Map<Long, OpenShadow> shadows = space.shadows().open(table, TrackedRow.ids(rows));

        List<Row> restored = new ArrayList<>();
        for (TrackedRow row : rows) {
            OpenShadow shadow = Objects.requireNonNull(shadows.get(row.id()));
            SweepForecast.Fate fate = Objects.requireNonNull(fates.get(row.id()));
            RowValues values = graph.withParentKeys(table, shadow.values(), row.links());
            Map<String, RestoredValue> cells = new HashMap<>();
            for (Segment segment : table.segments()) {
                OpenShadow.Fault fault =
                        shadow.faults().getOrDefault(0, shadow.faults().get(segment.id()));
                boolean purged = segment.sealed() && !row.holds(segment);
                for (String column : segment.columns()) {
                    RestoredValue cell = fault == null
                            ? readable(table, column, values.get(column), purged, fate)
                            : missing(table, column, fault);
                    cells.put(column, cell);
                }
            }
            boolean gone =
                    fate.whole() || shadow.faults().get(table.rowSegment().id()) == OpenShadow.Fault.KEY_DESTROYED;
            restored.add(new Row(
                    row,
                    gone,
                    values.copies(),
                    table.storedNames().stream().map(cells::get).toList()));
        }
        return restored;
    }

    private static RestoredValue readable(
            PolicedTable table, String column, @Nullable String value, boolean purged, SweepForecast.Fate fate) {
        String cause = fate.going().get(column);
        PurgeDecision.Stay stay = fate.staying().get(column);
        if (purged) {
            return new RestoredValue(value, Outcome.ALREADY_PURGED, "");
        }
        if (cause != null || fate.whole()) {
            return new RestoredValue(left(table, column), Outcome.PURGED, Objects.requireNonNullElse(cause, ""));
        }
        return stay == null
                ? new RestoredValue(value, Outcome.RESTORED, "")
                : new RestoredValue(value, Outcome.KEPT, stay.by());
    }

    private static RestoredValue missing(PolicedTable table, String column, OpenShadow.Fault fault) {
        return fault == OpenShadow.Fault.KEY_DESTROYED
                ? new RestoredValue(left(table, column), Outcome.ALREADY_PURGED, "")
                : new RestoredValue(null, Outcome.UNREADABLE, fault.words());
    }

    /** The template itself, since each restore fills in other random digits. */
    private static @Nullable String left(PolicedTable table, String column) {
        return table.facts().purgedValues().get(column);
    }
}
