package dev.tenure.internal.custody;

import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.Custody;
import dev.tenure.internal.keystore.StoredOrders;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The keys that an older copy of the store has, and the database has no use for. The lost store may have destroyed any of them, and the database
 * forgets a key once that is final. They may as well open rows that a restore discarded, so only a prune destroys them, and nothing is final until then.
 */
public record RevivedKeys(Workspace space) {
    /** Before an older store is confirmed. */
    public void record() {
        Sql.chunks(count(Long.MAX_VALUE)).forEach(space.keys().orders()::recordRevived);
    }

    /** After it is confirmed. A restore leaves out an erased segment that is under a revived key. */
    public void recordErasures() {
        Sql.chunks(space.sql()
                        .list(
                                "select -row_id, segment_id from "
                                        + space.home().table(OwnTable.ERASED_SEGMENT) + " where row_id < 0",
                                row -> new StoredOrders.ErasedSegment(row.getLong(1), row.getInt(2))))
                .forEach(chunk -> space.keys().orders().recordErased(space.instance(), chunk));
    }

    /** After a prune. */
    void recount() {
        Custody.Revived before = space.keys().revived();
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
        space.keys()
                .ledger()
                .append(
                        space.now(),
                        Custody.Revived.KIND,
                        Map.of(
                                "keys",
                                left.size(),
                                "lastKey",
                                Long.toString(
                                        left.stream().mapToLong(id -> id).max().orElse(0))));
        return left;
    }
}
