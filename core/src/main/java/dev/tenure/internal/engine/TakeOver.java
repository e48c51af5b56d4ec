package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.custody.ClaimedKeys;
import dev.tenure.internal.custody.RevivedKeys;
import dev.tenure.internal.custody.SharedKeyRecovery;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.order.Erasures;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.order.UnmatchedOrders;
import dev.tenure.internal.shadow.SharedToken;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Transactions;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/** Takes a person's word that this database and this key store are the current ones. It destroys nothing. */
record TakeOver(Installation installation, Transactions transactions) {
    /** Returns how many keys it has no row for. Those never fall due here. */
    long run() {
        Workspaces spaces = installation.workspaces(transactions, () -> {});
        spaces.execute(TakeOver::checkNotPretended);
        spaces.execute(Workspace::upgradeTables);
        installation.keys().leases().allow();
        // What was missed comes first, since nothing would show it after a crash once the database is the owner.
        Standing seen = spaces.run(Workspace::standing);
        if (seen.missedChanges() || new Orders(spaces).replay() > 0) {
            new Maintenance(installation, spaces).checkShapes("apply what this database has missed");
            new MissedChanges(spaces).apply(seen);
        }
        spaces.execute(space -> {
            if (KeyPairing.standing(space).wrongStore() && !seen.awaitsDatabase()) {
                new RevivedKeys(space).record();
            }
        });
        Standing before =
                spaces.run(space -> space.keys().ownership().takeOver(space.instance(), KeyPairing.lacksKeys(space)));
        new SharedToken(spaces).advance();
        if (installation.keys().awaitsReplay()) {
            spaces.execute(space -> new RevivedKeys(space).recordErasures());
            new SharedKeyRecovery(spaces).run();
        }
        if (before.generation() != seen.generation()) {
            // The former owner was still at work.
            new MissedChanges(spaces).apply(before);
        }
        new Orders(spaces).replay();
        if (before.store() != Standing.Store.CURRENT) {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "The key store in " + installation.keys()
                                    + " was not this database's current one, and is now. Run `tenure verify --repair`; `tenure status` says what keeps destroyed keys from being final.");
        }
        spaces.run(space -> new UnmatchedOrders(space).warnings())
                .forEach(warning -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, warning));
        return spaces.run(TakeOver::log);
    }

    private static long log(Workspace space) {
        ClaimedKeys claimed = new ClaimedKeys(space);
        AtomicLong unknown = new AtomicLong();
        space.keys().inventory().eachRecordKey(id -> unknown.addAndGet(claimed.contains(id) ? 0 : 1));
        space.keys()
                .ledger()
                .append(
                        space.now(),
                        "take-over",
                        Map.of("instance", space.instance().instanceId(), "keysNoLongerKnown", unknown.get()));
        return unknown.get();
    }

    static void checkNotPretended(Workspace space) {
        if (space.sql().number("select count(*) from " + space.home().table(OwnTable.IDENTITY) + " where pretended")
                > 0) {
            throw new TenureException(
                    "This database was restored for a pretended date, and lacks values that must be kept, so it cannot take over."
                            + " Restore the backup again without --as-of.");
        }
    }
}
