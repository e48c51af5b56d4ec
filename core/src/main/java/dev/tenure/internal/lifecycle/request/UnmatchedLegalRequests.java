package dev.tenure.internal.lifecycle.request;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.StoredLegalRequests;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Tracks the holds and erasures that a database could not apply in full after it was rewound to an earlier time.
 *
 * <p>A request names rows by Tenure's own ids. A row that had no shadow at the recovery point gets another id
 * afterwards, and nothing stored tells which it was, so a person has to repeat the request.
 *
 * <p>Such a request has one more entry among its rows in the database: the negative of the first id that was given out
 * after it. A hold keeps every row from that id on.
 */
public final class UnmatchedLegalRequests {
    private final Workspace space;
    private @Nullable Boolean untracked;

    public UnmatchedLegalRequests(Workspace space) {
        this.space = space;
    }

    /** Marks a hold or an erasure that this database missed, unless it can be applied or its rows were merely lost. */
    void check(LegalRequest request, List<Long> rows) {
        if (request.released()) {
            return;
        }
        Set<Long> unknown = new HashSet<>(rows);
        space.locator().byIds(rows, RowLockMode.NONE).forEach(row -> unknown.remove(row.id()));
        StoredLegalRequests.Circumstances then =
                space.keys().legalRequests().circumstances(space.instance().databaseId(), request);
        boolean lacksPolicy = then.catalogVersion() > space.catalog().version();
        long from = then.firstLaterRow() > 0
                ? then.firstLaterRow()
                : rows.stream().mapToLong(id -> id).max().orElse(0) + 1;
        // An erasure takes only the values that a policy covers, while a hold keeps the whole row.
        if (unknown.isEmpty()
                ? lacksPolicy && !request.holds()
                : lacksPolicy
                        || space.locator().newest(1).stream().anyMatch(row -> row.id() >= from)
                        || hasUntrackedRows()) {
            space.legalRequests().addRows(request.id(), List.of(-from));
            space.keys().leases().dropRows();
        }
    }

    private boolean hasUntrackedRows() {
        if (untracked == null) {
            untracked = space.catalog().tables().stream().anyMatch(this::hasUntrackedRows);
        }
        return untracked;
    }

    private boolean hasUntrackedRows(PolicedTable table) {
        for (List<RowKey> page = space.liveRows().page(table, RowKey.NONE);
                !page.isEmpty();
                page = space.liveRows().page(table, page.get(page.size() - 1))) {
            ChangedRows notes = new ChangedRows();
            page.forEach(key -> notes.rows(table.name(), table.lookup(), key));
            Set<Long> differing = new Settler(space)
                    .settle(notes, SettleMode.GLANCE).stream()
                            .map(RowDifference::rowId)
                            .collect(Collectors.toSet());
            if (space.locator().byIds(differing, RowLockMode.NONE).size() < differing.size()) {
                return true;
            }
        }
        return false;
    }

    /** One sentence for each, with what to do. */
    public List<String> warnings() {
        return all().keySet().stream()
                .map(request -> request.holds()
                        ? "Hold \"" + request.name() + "\" (" + request.id()
                                + ") was placed after this database's state, on rows that it may have under other ids. No row that Tenure first saw after the hold is purged"
                                + " until you place it again under the same name, or release it."
                        : "Erasure " + request.id() + " of " + request.at()
                                + " was made after this database's state, on rows or under a policy that it did not know, so the values may be live. Put any missing policy back, and erase"
                                + " the row again with that id in the reason. If the row is not here, run `tenure hold release "
                                + request.id() + " --reason TEXT`.")
                .toList();
    }

    /** A hold that is placed again stands for one earlier placement, if it reaches a row that could have been that one's. */
    void placedAgain(LegalRequest hold, Collection<Long> rows) {
        all().entrySet().stream()
                .filter(old -> old.getKey().holds()
                        && old.getKey().name().equals(hold.name())
                        && rows.stream().anyMatch(id -> id >= old.getValue()))
                .findFirst()
                .ifPresent(old -> end(old.getKey(), hold.reason()));
    }

    /** Takes a person's word for the erasures whose ids are in a text. Returns whether there were any. */
    boolean confirmErasures(String text, String reason) {
        List<LegalRequest> named = all().keySet().stream()
                .filter(request -> !request.holds() && text.contains(request.id()))
                .toList();
        named.forEach(request -> end(request, reason));
        return !named.isEmpty();
    }

    private void end(LegalRequest request, String reason) {
        space.sql()
                .update(
                        "delete from " + space.nameOf(TenureTable.ORDER_ROW) + " where row_id < 0 and order_id = ?",
                        request.id());
        space.log("order-confirmed", Map.of("id", request.id(), "reason", reason));
    }

    /** Each with the first id that could be of one of its rows, oldest first. */
    private Map<LegalRequest, Long> all() {
        Map<String, Long> from = new HashMap<>();
        space.sql()
                .each(
                        "select order_id, row_id from " + space.nameOf(TenureTable.ORDER_ROW) + " where row_id < 0",
                        row -> from.put(row.getString(1), -row.getLong(2)));
        Map<LegalRequest, Long> requests = new LinkedHashMap<>();
        if (!from.isEmpty()) {
            space.legalRequests().all().stream()
                    .filter(request -> !request.released() && from.containsKey(request.id()))
                    .forEach(request -> requests.put(request, from.get(request.id())));
        }
        return requests;
    }

    public boolean contains(LegalRequest request) {
        return all().containsKey(request);
    }
}
