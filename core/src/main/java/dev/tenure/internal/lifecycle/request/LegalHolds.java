package dev.tenure.internal.lifecycle.request;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.lifecycle.sweep.SweepTotals;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.PairingToken;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Places, lists and releases legal holds, which stop every purge of the rows that they reach. */
public record LegalHolds(Workspaces spaces) {

    public HoldReceipt place(String name, PolicedTable table, Function<Workspace, List<RowKey>> keys, String reason) {
        LegalRequestSync.requireText(name, "hold's name");
        LegalRequestSync.requireText(reason, "reason");
        HoldReceipt receipt = new LockRetry()
                .retry(() -> spaces.run(space -> place(
                        space,
                        LegalRequest.of(LegalRequest.Kind.HOLD, name, reason, space.now()),
                        table,
                        keys.apply(space))));
        advanceToken();
        return receipt;
    }

    /** A store that was just restored is not bound to the database by a hold, since this may be a drill. */
    private void advanceToken() {
        if (!spaces.run(Workspace::pairingState).awaitsDatabase()) {
            new PairingToken(spaces).advanceAfterCommit();
        }
    }

    private static HoldReceipt place(Workspace space, LegalRequest request, PolicedTable table, List<RowKey> keys) {

        Collection<TrackedRow> reached = LegalRequestSync.reach(space, table, keys, ErasureReach::ofHold);
        Set<Long> rows = new LinkedHashSet<>(TrackedRow.ids(reached));
        keys.forEach(key -> rows.addAll(new ArchiveIndex(space).rowsWithKey(table, key)));
        if (rows.isEmpty()) {
            throw keys.isEmpty()
                    ? new UnknownRowException(
                            "No " + table.facts().label() + " meets the condition, so no hold was placed.")
                    : LegalRequestSync.unknown(table);
        }
        SweepTotals gone = new SweepTotals();
        Set<RowKey> tracked = space.locator().byKeys(table, keys).stream()
                .map(TrackedRow::key)
                .collect(Collectors.toSet());
        keys.stream().filter(key -> !tracked.contains(key)).forEach(key -> {
            gone.purged(table, table.storedNames(), true, TrackedRow.fresh(0, table, key), "");
            gone.note("A " + table.facts().label() + " had been purged whole, so only its snapshots are held.");
        });
        for (TrackedRow row : reached) {
            PolicedTable its = space.table(row);
            gone.purgedEarlier(its, row);
            if (its.segments().stream().anyMatch(segment -> segment.shareable() && row.holds(segment))) {
                gone.note("Older backups may hold " + its.facts().label()
                        + " under a day or month key, and lose it when that bucket ends. Take a new backup.");
            }
        }
        PairingState standing = space.pairingState();
        if (standing.wrongStore()) {
            gone.note("The database has the hold, and tells the current key store before its next purge. "
                    + standing.whyNotCurrent().orElseThrow());
        }
        space.legalRequests().add(request, rows);
        LegalRequestSync.apply(space, request, rows);
        if (standing.mayEraseAndRelease()) {
            new UnmatchedLegalRequests(space).placedAgain(request, rows);
        }
        // The pins are durable before the hold is confirmed. Should this transaction fail after all, the hold is
        // replayed.
        space.keys().legalRequests().record(space.instance().databaseId(), request, rows);
        SweepReport report = gone.report(space.now());
        return new HoldReceipt(request.name(), rows.size(), report.purged(), report.notes());
    }

    public void release(String name, String reason) {
        LegalRequestSync.requireText(reason, "reason");
        new LegalRequestSync(spaces).replay();
        List<LegalRequest> ended = spaces.run(space -> {
            LegalRequestSync.requireOwner(space, "release a hold");
            List<LegalRequest> requests = space.legalRequests().all().stream()
                    .filter(request -> request.holds() && request.name().equals(name))
                    .toList();
            if (requests.isEmpty() && !new UnmatchedLegalRequests(space).confirmErasures(name, reason)) {
                throw new TenureException(
                        "No hold named \"" + name + "\" is in force. List the holds to see their names.");
            }
            requests.forEach(space.legalRequests()::release);
            return requests;
        });
        spaces.afterCommit(later -> later.execute(space -> ended.forEach(request ->
                space.keys().legalRequests().release(space.instance().databaseId(), request, reason, space.now()))));
        advanceToken();
    }

    public List<Hold> list() {
        new LegalRequestSync(spaces).replay();
        return spaces.run(space -> space.legalRequests().all().stream()
                .filter(LegalRequest::holds)
                .collect(Collectors.groupingBy(LegalRequest::name, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .map(requests -> new Hold(
                        requests.get(0).name(),
                        requests.get(0).reason(),
                        requests.get(0).at(),
                        requests.stream()
                                .flatMap(request -> space.legalRequests().rowsOf(request).stream())
                                .distinct()
                                .count()))
                .toList());
    }
}
