package dev.tenure.internal.lifecycle.prune;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.StoredLegalRequests;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Tracks the keys that came back when an older copy of the key store was put into use, and that the database does not
 * refer to.
 *
 * <p>The lost store may have destroyed any of them, and the database forgets a key once that is final. They may as well
 * open rows that a restore discarded. So only a prune destroys them, and no destruction counts as final until then.
 */
public record RevivedKeys(Workspace space) {
    /** Before an older store is confirmed. */
    public void record() {
        Sql.chunks(count(Long.MAX_VALUE)).forEach(space.keys().legalRequests()::recordRevived);
    }

    /** After it is confirmed. A restore leaves out an erased segment that is under a revived key. */
    public void recordErasures() {
        Sql.chunks(space.sql()
                        .list(
                                "select -row_id, segment_id from " + space.nameOf(TenureTable.ERASED_SEGMENT)
                                        + " where row_id < 0",
                                row -> new StoredLegalRequests.ErasedSegment(row.getLong(1), row.getInt(2))))
                .forEach(chunk -> space.keys().legalRequests().recordErased(space.instance(), chunk));
    }

    /** After a prune. */
    void recount() {
        KeySafety.Revived before = space.keys().revived();
        if (before.keys() > 0) {
            count(Long.parseLong(before.lastKey()));
        }
    }

    private List<Long> count(long lastKey) {
        ClaimedKeys claimed = new ClaimedKeys(space);
        List<Long> left = new ArrayList<>();
        space.keys().inventory().eachRecordKey(id -> {
            if (id <= lastKey && !claimed.contains(id)) {
                left.add(id);
            }
        });
        space.log(
                KeySafety.Revived.KIND,
                Map.of(
                        "keys",
                        left.size(),
                        "lastKey",
                        Long.toString(left.stream().mapToLong(id -> id).max().orElse(0))));
        return left;
    }
}
