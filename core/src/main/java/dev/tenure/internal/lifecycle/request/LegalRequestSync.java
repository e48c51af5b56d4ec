package dev.tenure.internal.lifecycle.request;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.lifecycle.sweep.PurgedBeforeHold;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.KeyAccess;
import dev.tenure.internal.storage.shadow.LinkValues;
import dev.tenure.internal.storage.shadow.PoliciesInForce;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/**
 * Copies holds and erasures between the database and the key store until both have the same, and applies them to rows.
 * That is how they survive a restore of either one.
 */
public record LegalRequestSync(Workspaces spaces) {
    private static final int TRIES = 5;

    /** Applies the holds and erasures that only the key store knows, and returns how many there were. */
    public int replay() {
        int applied = spaces.run(Workspace::pairingState).wrongStore() ? 0 : takeFromKeyStore();
        publish();
        return applied;
    }

    /** The same, whichever store it is, and without telling it anything. */
    public int takeFromKeyStore() {
        for (int tries = 1; ; tries++) {
            try {
                return new LockRetry().retry(() -> spaces.run(LegalRequestSync::fromKeyStore));
            } catch (DatabaseException e) {
                // Another node recorded the same request at the same time, and may be at its next one by now.
                if (!e.aboutValues() || tries == TRIES) {
                    throw e;
                }
            }
        }
    }

    /** Tells the key store of the holds and erasures that only the database knows, once they have committed. */
    void publish() {
        spaces.afterCommit(later -> later.execute(LegalRequestSync::toKeyStore));
    }

    private static int fromKeyStore(Workspace space) {
        String database = space.instance().databaseId();
        Map<String, LegalRequest> known = byId(space.legalRequests().all());
        List<LegalRequest> recorded = space.keys().legalRequests().read(database, LegalRequestTables::all);
        if (recorded.stream().anyMatch(request -> request.holds() && !known.containsKey(request.id()))
                && space.pairingState().missedChanges()) {
            new PurgedBeforeHold(space).purge();
        }
        int applied = 0;
        UnmatchedLegalRequests unmatched = new UnmatchedLegalRequests(space);
        boolean behind = recorded.stream().anyMatch(request -> !known.containsKey(request.id()))
                && space.pairingState().missedChanges();
        for (LegalRequest request : recorded) {
            LegalRequest ours = known.get(request.id());
            if (ours == null) {
                List<Long> rows = space.keys().legalRequests().read(database, tables -> tables.rowsOf(request));
                // One that has committed since the list was read is applied already, and an erasure must not reach
                // later values.
                if (space.legalRequests().add(request, rows)) {
                    if (behind) {
                        unmatched.check(request, rows);
                    }
                    apply(space, request, rows);
                    applied += request.released() ? 0 : 1;
                }
            } else if (request.released() && !ours.released()) {
                space.legalRequests().release(request);
            }
        }
        return applied;
    }

    /** The primary replays whatever the store records, so a copy may add holds and nothing else. */
    private static void toKeyStore(KeyAccess keyAccess) {
        PairingState standing = keyAccess.pairingState();
        String database = keyAccess.instance().databaseId();
        Map<String, LegalRequest> known =
                byId(keyAccess.keys().legalRequests().read(database, LegalRequestTables::all));
        for (LegalRequest request : keyAccess.legalRequests().all()) {
            LegalRequest theirs = known.get(request.id());
            if (!standing.mayEraseAndRelease() && !request.holds()) {
                continue;
            }
            if (theirs == null) {
                keyAccess
                        .keys()
                        .legalRequests()
                        .record(database, request, keyAccess.legalRequests().rowsOf(request));
            } else if (request.released() && !theirs.released()) {
                keyAccess
                        .keys()
                        .legalRequests()
                        .release(database, request, "replayed from the database", keyAccess.now());
            }
        }
    }

    /** Marks erased values as due, or moves held values out of shared keys. Either way the rows end up locked. */
    public static void apply(Workspace space, LegalRequest request, Collection<Long> rowIds) {
        for (List<Long> chunk : Sql.chunks(request.released() ? List.<Long>of() : rowIds)) {
            Set<Long> ids = Set.copyOf(chunk);
            new Settler(space)
                    .settle(
                            new ChangedRows().tracked(ids),
                            SettleMode.REPAIR,
                            row -> !ids.contains(row.id())
                                    ? row
                                    : request.holds()
                                            ? row.withStates(space.table(row).segments(), SegmentState::unshared)
                                            : row.withStates(covered(space, row), SegmentState::asErased),
                            Set.of());
        }
    }

    /** The segments that a purge policy covers in this row. A policy on a subclass leaves the table's other rows no clock. */
    static List<Segment> covered(PoliciesInForce inForce, TrackedRow row) {
        return inForce.table(row).segments().stream()
                .filter(segment -> segment.purgedBy().stream().anyMatch(row.clocks()::containsKey))
                .toList();
    }

    /** The rows with these keys and all that are reached from them, with any that were written behind Tenure's back. */
    static Collection<TrackedRow> reach(
            Workspace space,
            PolicedTable table,
            Collection<RowKey> keys,
            BiFunction<ErasureReach, Collection<TrackedRow>, Collection<TrackedRow>> walk) {
        ChangedRows notes = new ChangedRows();
        keys.forEach(key -> notes.rows(table.name(), table.key(), key));
        Set<Long> checked = new HashSet<>();
        Collection<TrackedRow> reached = List.of();
        for (ChangedRows next = notes;
                !next.isEmpty();
                next = children(
                        space,
                        reached.stream().filter(row -> checked.add(row.id())).toList())) {
            new Settler(space).settle(next, SettleMode.REPAIR);
            reached = walk.apply(
                    new ErasureReach(space, space.graph()), space.locator().byKeys(table, keys));
        }
        return reached;
    }

    private static ChangedRows children(TenureTransaction tx, List<TrackedRow> rows) {
        ChangedRows notes = new ChangedRows().tracked(TrackedRow.ids(rows));
        tx.byTable(rows).forEach((table, group) -> {
            for (Reference reference : tx.catalog().dependentsOf(table.name())) {
                Link link = reference.link();
                List<RowKey> values = new ArrayList<>(new LinkValues(tx, link).to(group));
                if (reference.subject() && link.holdsKey()) {
                    // With no foreign key, a row that has no link yet can hold the id of
                    // a subject who was deleted since.
                    group.stream().filter(row -> !row.live()).forEach(row -> values.add(row.key()));
                }
                values.forEach(value -> notes.rows(link.child(), link.columns(), value));
            }
        });
        return notes;
    }

    static void requireText(String text, String what) {
        if (text == null || text.isBlank() || text.indexOf('\0') >= 0) {
            throw new TenureException(
                    "The " + what + " is empty or holds a NUL character. Give one; it goes into the ledger.");
        }
    }

    static void requireOwner(KeyAccess keyAccess, String action) {
        PairingState standing = keyAccess.pairingState();
        if (!standing.mayEraseAndRelease()) {
            throw new TenureException("Tenure cannot " + action + " here. "
                    + standing.whyNotCurrent().orElseThrow());
        }
    }

    public static UnknownRowException unknown(PolicedTable table) {
        return new UnknownRowException(
                "No live or deleted " + table.facts().label() + " has that id. Check the id. A row that has been"
                        + " purged whole, or erased before, leaves no trace of its id.");
    }

    private static Map<String, LegalRequest> byId(List<LegalRequest> requests) {
        return requests.stream().collect(Collectors.toMap(LegalRequest::id, request -> request));
    }
}
