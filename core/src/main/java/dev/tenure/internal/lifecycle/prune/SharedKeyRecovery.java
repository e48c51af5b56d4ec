package dev.tenure.internal.lifecycle.prune;

import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.policy.Policy;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;

/**
 * Tells a restored key store which of its keys are day or month keys. Keys are leased before they are used, so a key
 * backup can hold a key without the day or month that it was given later. Such a key would otherwise never be
 * destroyed.
 */
public record SharedKeyRecovery(Workspaces spaces) {
    private record Bucket(String policy, Instant end) {}

    /** Reads the whole locator. It does nothing in a copy, whose dates may not be the primary's. */
    public void run() {
        Workspace start = spaces.run(space -> space);
        if (!spaces.run(Workspace::isOwner)) {
            return;
        }
        Map<Long, Bucket> buckets = new HashMap<>();
        spaces.execute(space -> space.catalog().tables().stream()
                .filter(table -> table.segments().stream().anyMatch(Segment::shareable))
                .forEach(table -> space.locator()
                        .asStored()
                        .eachPage(table, page -> page.forEach(row -> note(space, row, buckets)))));
        // The store lists the shared keys that it has no bucket for among its record keys.
        Map<Long, Bucket> forgotten = new TreeMap<>();
        if (!buckets.isEmpty()) {
            start.keys().inventory().eachRecordKey(id -> forgotten.compute(id, (key, none) -> buckets.get(key)));
        }
        forgotten.forEach((id, bucket) ->
                start.keys().recordSharedKey(start.instance().databaseId(), bucket.policy, bucket.end, id));
    }

    /** Where rows disagree, the key lasts for the latest. */
    private static void note(PoliciesInForce inForce, TrackedRow row, Map<Long, Bucket> buckets) {
        for (Segment segment : inForce.table(row).segments()) {
            SegmentState state = row.state(segment);
            if (state.shared() && state.keyId() != 0) {
                // An erasure does not move the end of the bucket, which other rows share.
                TrackedRow unerased = row.withState(segment, SegmentState.UNSEALED);
                Policy policy = inForce.dates().due(unerased, segment).policy();
                Instant goes = inForce.dates().dueAfterOwnRetention(unerased, segment);
                if (policy != null && goes.isBefore(Schedule.NEVER)) {
                    buckets.merge(
                            state.keyId(),
                            new Bucket(policy.name(), inForce.schedule().bucketEnd(policy.keys(), goes)),
                            (a, b) -> a.end.isAfter(b.end) ? a : b);
                }
            }
        }
    }
}
