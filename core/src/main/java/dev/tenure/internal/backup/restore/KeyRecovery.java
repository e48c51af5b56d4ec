package dev.tenure.internal.backup.restore;

import dev.tenure.SweepReport;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.lifecycle.prune.SharedKeyRecovery;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.sweep.KeyDestruction;
import dev.tenure.internal.lifecycle.sweep.SweepTotals;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.write.verify.Verifier;
import java.util.List;
import java.util.function.Supplier;

/** Brings a key store that was restored from a key backup up to date with its database. */
public record KeyRecovery(Maintenance maintenance) {
    /**
     * What the database had to tell.
     *
     * @param ordersReplayed holds and erasures that the key backup did not have
     * @param keysDestroyedAgain keys that were destroyed after the key backup was taken
     * @param differences rows and snapshots whose keys were made after it, or that differ for another reason
     */
    public record Report(long ordersReplayed, long keysDestroyedAgain, long differences, List<String> notes) {}

    public Report run() {
        Installation installation = maintenance.installation();
        Supplier<Integer> requests = () -> installation
                .keys()
                .legalRequests()
                .read(installation.instance().databaseId(), LegalRequestTables::all)
                .size();
        int before = requests.get();
        new LegalRequestSync(maintenance.spaces()).replay();
        new SharedKeyRecovery(maintenance.spaces()).run();
        SweepTotals totals = new SweepTotals();
        KeyDestruction destruction = new KeyDestruction(maintenance.spaces(), totals);
        if (destruction.again()) {
            destruction.finish();
        }
        // Sealing rows anew is left to a repair by hand: in a drill, this may be a database whose real key store is
        // alive.
        Verifier.Result checked = maintenance.verify(false);
        SweepReport report = totals.report(installation.settings().clock().instant());
        return new Report(
                requests.get() - before,
                report.keysDestroyed(),
                checked.found().differences().size(),
                report.notes());
    }
}
