package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.catalog.TableUpgrade;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.Leases;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.keystore.OrderBook;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Keeps a database and its key store in step, and says where they are not. */
public record KeyPairing(Installation installation, Workspaces spaces) {
    /** Once a catalog is stored, and before its rows are sealed. */
    void claim(boolean disposable) {
        spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
        installation.keys().ownership().claim(installation.instance(), disposable);
    }

    /** The last step of an application's start, before it serves a request. */
    void start() {
        catchUp();
        spaces.run(KeyPairing::warnings)
                .forEach(warning -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, warning));
    }

    /** What health and status must say, each with its fix. It reads no table whole. */
    public static List<String> warnings(Workspace space) {
        List<String> warnings = new ArrayList<>(new TableUpgrade(space.sql(), space.home()).warnings());
        if (!space.keys().ownership().isOwner(space.instance())) {
            warnings.add(
                    0, "This database is a copy, and destroys no key until `tenure restore --take-over` is run on it.");
        }
        return warnings;
    }

    /** What keeps a verification from being clean. */
    public static List<Verification.Difference> differences(Workspace space) {
        Set<String> known = space.orders().all().stream().map(Order::id).collect(Collectors.toSet());
        return space.keys().orders().read(space.instance().databaseId(), OrderBook::all).stream()
                .filter(order -> order.kind() == Order.Kind.ERASURE && !known.contains(order.id()))
                .map(order -> new Verification.Difference(
                        "key store", 0, "erasure " + order.id() + " has not been applied to this database"))
                .toList();
    }

    /** Before every purge and repair. */
    void catchUp() {
        spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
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
