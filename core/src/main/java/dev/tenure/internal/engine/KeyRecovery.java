package dev.tenure.internal.engine;

import dev.tenure.SweepReport;
import dev.tenure.internal.custody.SharedKeyRecovery;
import dev.tenure.internal.keystore.OrderBook;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.sweep.KeyDestruction;
import dev.tenure.internal.sweep.Tally;
import dev.tenure.internal.verify.Verifier;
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
        Supplier<Integer> orders = () -> installation
                .keys()
                .orders()
                .read(installation.instance().databaseId(), OrderBook::all)
                .size();
        int before = orders.get();
        new Orders(maintenance.spaces()).replay();
        new SharedKeyRecovery(maintenance.spaces()).run();
        Tally tally = new Tally();
        KeyDestruction destruction = new KeyDestruction(maintenance.spaces(), tally);
        if (destruction.again()) {
            destruction.finish();
        }
        // Sealing rows anew is left to a repair by hand: in a drill, this may be a database whose real key store is
        // alive.
        Verifier.Result checked = maintenance.verify(false);
        SweepReport report = tally.report(installation.settings().clock().instant());
        return new Report(
                orders.get() - before,
                report.keysDestroyed(),
                checked.found().differences().size(),
                report.notes());
    }
}
