package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.custody.ClaimedKeys;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Transactions;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/** Makes a copy of the database the owner of the keys. */
record TakeOver(Installation installation, Transactions transactions) {
    /** Returns how many keys it has no row for. Those never fall due here. */
    long run() {
        return transactions.run(sql -> takeOver(installation.workspace(sql)));
    }

    private static long takeOver(Workspace space) {
        checkNotPretended(space);
        ClaimedKeys claimed = new ClaimedKeys(space);
        AtomicLong unknown = new AtomicLong();
        space.keys().inventory().eachRecordKey(id -> unknown.addAndGet(claimed.contains(id) ? 0 : 1));
        space.keys().ownership().takeOver(space.instance());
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
