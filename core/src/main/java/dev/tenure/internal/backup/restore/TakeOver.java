package dev.tenure.internal.backup.restore;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.KeyPairing;
import dev.tenure.internal.installation.MissedChanges;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.lifecycle.prune.ClaimedKeys;
import dev.tenure.internal.lifecycle.prune.RevivedKeys;
import dev.tenure.internal.lifecycle.prune.SharedKeyRecovery;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.request.UnmatchedLegalRequests;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.storage.shadow.PairingToken;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Makes this copy of the database the owner of the key store, on a person's word that both are the current ones. It
 * destroys nothing.
 */
record TakeOver(Installation installation, Transactions transactions) {
    /** Returns how many keys it has no row for. Those never fall due here. */
    long run() {
        Workspaces spaces = installation.workspaces(transactions, () -> {});
        spaces.execute(space -> checkNotPretended(space.sql(), space.tenureTables()));
        spaces.execute(Workspace::upgradeTables);
        installation.keys().leases().allow();
        // What was missed comes first, since nothing would show it after a crash once the database is the owner.
        PairingState seen = spaces.run(Workspace::pairingState);
        if (seen.missedChanges() || new LegalRequestSync(spaces).replay() > 0) {
            new Maintenance(installation, spaces).checkShapes("apply what this database has missed");
            new MissedChanges(spaces).apply(seen);
        }
        spaces.execute(space -> {
            if (KeyPairing.pairingState(space).wrongStore() && !seen.awaitsDatabase()) {
                new RevivedKeys(space).record();
            }
        });
        PairingState before =
                spaces.run(space -> space.keys().ownership().takeOver(space.instance(), KeyPairing.lacksKeys(space)));
        new PairingToken(spaces).advance();
        if (installation.keys().awaitsReplay()) {
            spaces.execute(space -> new RevivedKeys(space).recordErasures());
            new SharedKeyRecovery(spaces).run();
        }
        if (before.generation() != seen.generation()) {
            // The former owner was still at work.
            new MissedChanges(spaces).apply(before);
        }
        new LegalRequestSync(spaces).replay();
        if (before.store() != PairingState.Store.CURRENT) {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "The key store in " + installation.keys()
                                    + " was not this database's current one, and is now. Run `tenure verify --repair`; `tenure status` says what keeps destroyed keys from being final.");
        }
        spaces.run(space -> new UnmatchedLegalRequests(space).warnings())
                .forEach(warning -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, warning));
        return spaces.run(TakeOver::log);
    }

    private static long log(Workspace space) {
        ClaimedKeys claimed = new ClaimedKeys(space);
        AtomicLong unknown = new AtomicLong();
        space.keys().inventory().eachRecordKey(id -> unknown.addAndGet(claimed.contains(id) ? 0 : 1));
        space.log("take-over", Map.of("instance", space.instance().instanceId(), "keysNoLongerKnown", unknown.get()));
        return unknown.get();
    }

    static void checkNotPretended(Sql sql, TenureTables tenureTables) {
        if (sql.number("select count(*) from " + tenureTables.table(TenureTable.IDENTITY) + " where pretended") > 0) {
            throw new TenureException(
                    "This database was restored for a pretended date, and lacks values that must be kept, so it cannot take over."
                            + " Restore the backup again without --as-of.");
        }
    }
}
