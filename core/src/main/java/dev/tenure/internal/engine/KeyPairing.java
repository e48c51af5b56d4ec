package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.Leases;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import java.util.List;

/** Keeps a database and its key store in step, and says where they are not. */
record KeyPairing(Installation installation, Workspaces spaces) {
    /** Once a catalog is stored, and before its rows are sealed. */
    void claim(boolean disposable) {
        installation.keys().ownership().claim(installation.instance(), disposable);
    }

    /** The last step of an application's start, before it serves a request. */
    void start() {
        catchUp();
        if (!installation.keys().ownership().isOwner(installation.instance())) {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.WARNING,
                            "This database is a copy, and destroys no key until `tenure restore --take-over` is run on it.");
        }
    }

    /** Before every purge and repair. */
    void catchUp() {
        new Orders(spaces).replay();
    }

    /** Refuses to start with a key store that is older than the database. */
    static void checkKeysAreCurrent(Workspace space) {
        List<Long> newest = space.locator().newest(Leases.ROW_BLOCK).stream()
                .flatMap(row -> row.segments().values().stream())
                .map(SegmentState::keyId)
                .filter(id -> id != 0)
                .toList();
        if (space.keys().find(newest).containsValue(new KeyLookup.Unknown())) {
            throw new TenureException("The key store in " + space.keys()
                    + " is older than the database, and lacks keys that it uses. Put the current"
                    + " one back. If that is lost, `tenure verify --repair` seals the live rows again under new keys.");
        }
    }
}
