package dev.tenure.internal.installation;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.keys.store.StoredLedger;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.format.SegmentState;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.KeyAccess;
import dev.tenure.internal.storage.shadow.PurgeDates;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Applies to a rewound or restored database the holds, erasures and purges that the key store has recorded since. Rows
 * that are merely due by the database's own, older dates stay.
 */
public record MissedChanges(Workspaces spaces) {
    /** The part of a sweep's ledger entry that says which policies purged something. */
    private record Swept(@Nullable Map<String, Long> rowsByCause) {}

    public void apply(PairingState standing) {
        new LegalRequestSync(spaces).takeFromKeyStore();
        if (standing.database() == PairingState.Database.BEHIND) {
            spaces.execute(space -> {
                if (new SweepPause(space).reason().isEmpty()) {
                    new SweepPause(space).set(SweepPause.RESTORED);
                }
            });
        }
        List<Long> rows = new ArrayList<>();
        Map<String, Instant> sweptUntil = new HashMap<>();
        for (PolicedTable table : spaces.run(space -> space.catalog().tables())) {
            spaces.execute(space ->
                    space.locator().eachPage(table, page -> rows.addAll(purged(space, page, sweptUntil))));
        }
        // Settling makes the values of a destroyed key due.
        Sql.chunks(rows)
                .forEach(chunk -> new LockRetry()
                        .retry(() -> spaces.run(space ->
                                new Settler(space).settle(new ChangedRows().tracked(chunk), SettleMode.REPAIR))));
        spaces.execute(MissedChanges::removeSnapshots);
        List<String> failures = new Sweep(spaces, spaces.run(Workspace::now), Sweep.Effect.ALL)
                .only(rows)
                .failures();
        if (failures.isEmpty()) {
            spaces.execute(space -> space.token().applied(standing.generation()));
        } else {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.ERROR,
                            "Values that were purged after this database's state are still in it. "
                                    + String.join(" ", failures));
        }
    }

    /** A day or month key outlives the purge of its values, so for those the ledger says how far their policy has been swept. */
    private static List<Long> purged(Workspace space, List<TrackedRow> page, Map<String, Instant> sweptUntil) {
        Map<Long, KeyLookup> keys = space.keysOf(page);
        return page.stream()
                .filter(row -> space.table(row).segments().stream()
                        .filter(row::holds)
                        .anyMatch(segment -> {
                            SegmentState state = row.state(segment);
                            if (state.erased() || keys.get(state.keyId()) instanceof KeyLookup.Destroyed) {
                                return true;
                            }
                            PurgeDates.Due due = space.dates().due(row, segment);
                            return state.shared()
                                    && !due.at()
                                            .isAfter(sweptUntil.computeIfAbsent(
                                                    due.cause(), policy -> lastSweep(space, policy)));
                        }))
                .map(TrackedRow::id)
                .toList();
    }

    private static Instant lastSweep(KeyAccess keyAccess, String policy) {
        return keyAccess
                .keys()
                .ledger()
                .newest(
                        "sweep",
                        Swept.class,
                        swept -> swept.rowsByCause != null && swept.rowsByCause.containsKey(policy),
                        1)
                .stream()
                .map(StoredLedger.Logged::at)
                .findFirst()
                .orElse(Instant.MIN);
    }

    private static void removeSnapshots(Workspace space) {
        Map<Long, Long> keyIds = new HashMap<>();
        space.sql().stream(
                "select snapshot_id, key_id from " + space.nameOf(TenureTable.SNAPSHOT),
                row -> keyIds.put(row.getLong(1), row.getLong(2)));
        for (List<Long> chunk : Sql.chunks(keyIds.keySet())) {
            Map<Long, KeyLookup> keys =
                    space.keys().find(chunk.stream().map(keyIds::get).toList());
            new ArchiveStore(space)
                    .remove(chunk.stream()
                            .filter(id -> keys.get(keyIds.get(id)) instanceof KeyLookup.Destroyed)
                            .toList());
        }
    }
}
