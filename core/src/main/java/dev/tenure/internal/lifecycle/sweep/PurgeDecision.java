package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Kept;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.TrackedRow;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.Map;

/** Which segments of one row a sweep purges, and which are due but stay. */
public final class PurgeDecision {

    /** Why something that is due stays. */
    public record Stay(Kept.Reason reason, String by, Instant until) {

        Stay asNeeded() {
            return new Stay(Kept.Reason.NEEDED, by, until);
        }
    }

    private final PolicedTable table;
    private final TrackedRow row;
    private final Map<Segment, String> going = new LinkedHashMap<>();
    private final Map<Segment, Stay> staying = new LinkedHashMap<>();

    PurgeDecision(PolicedTable table, TrackedRow row) {
        this.table = table;
        this.row = row;
    }

    PolicedTable table() {
        return table;
    }

    TrackedRow row() {
        return row;
    }

    /** The segments that go, with the cause. */
    Map<Segment, String> going() {
        return going;
    }

    /** The segments that are due and stay. */
    public Map<Segment, Stay> staying() {
        return staying;
    }

    boolean goesWhole() {
        return going.containsKey(table.rowSegment());
    }

    /** Whether the sweep has anything to do: a segment that stays past its date must leave its shared key. */
    boolean acts() {
        return !going.isEmpty()
                || staying.keySet().stream()
                        .anyMatch(segment -> row.state(segment).shared());
    }
}
