package dev.tenure.internal.engine;

import dev.tenure.Ledger;
import dev.tenure.internal.archive.ArchiveStore;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.model.Json;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Dates;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sweep.Sweep;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Applies to a database that is behind what its owner has done since: holds, erasures and purges. Rows that are merely due by its own, older dates stay. */
record MissedChanges(Workspaces spaces) {
    /** The part of a sweep's ledger entry that says which policies purged something. */
    private record Swept(@Nullable Map<String, Long> rowsByCause) {}

    void apply(Standing standing) {
        new Orders(spaces).takeFromKeyStore();
        if (standing.database() == Standing.Database.BEHIND) {
            spaces.execute(space -> {
                if (new Brake(space).reason().isEmpty()) {
                    new Brake(space).set(Brake.RESTORED);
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
                .forEach(chunk -> new Patience()
                        .retry(() -> spaces.run(
                                space -> new Settler(space).settle(new ChangedRows().tracked(chunk), Mode.REPAIR))));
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
        Map<Long, KeyLookup> keys = space.keys()
                .find(page.stream()
                        .flatMap(row -> row.segments().values().stream())
                        .map(SegmentState::keyId)
                        .filter(id -> id != 0)
                        .toList());
        return page.stream()
                .filter(row -> space.table(row).segments().stream()
                        .filter(row::holds)
                        .anyMatch(segment -> {
                            SegmentState state = row.state(segment);
                            if (state.erased() || keys.get(state.keyId()) instanceof KeyLookup.Destroyed) {
                                return true;
                            }
                            Dates.Due due = space.dates().due(row, segment);
                            return state.shared()
                                    && !due.at()
                                            .isAfter(sweptUntil.computeIfAbsent(
                                                    due.cause(), policy -> lastSweep(space, policy)));
                        }))
                .map(TrackedRow::id)
                .toList();
    }

    private static Instant lastSweep(Workspace space, String policy) {
        return space
                .keys()
                .ledger()
                .newest(
                        "sweep",
                        entry -> Optional.ofNullable(
                                        Json.read(entry.detail(), Swept.class).rowsByCause())
                                .filter(causes -> causes.containsKey(policy))
                                .isPresent(),
                        1)
                .stream()
                .map(Ledger.Entry::at)
                .findFirst()
                .orElse(Instant.MIN);
    }

    private static void removeSnapshots(Workspace space) {
        Map<Long, Long> keyIds = new HashMap<>();
        space.sql().stream(
                "select snapshot_id, key_id from " + space.home().table(OwnTable.SNAPSHOT),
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
