package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.catalog.TableUpgrade;
import dev.tenure.internal.custody.SharedKeyRecovery;
import dev.tenure.internal.dialect.TableUpkeep;
import dev.tenure.internal.keystore.KeyLookup;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.keystore.Leases;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.keystore.OrderBook;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.order.Orders;
import dev.tenure.internal.order.UnmatchedOrders;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.SharedToken;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Keeps a database and its key store in step, and says where they are not. */
public record KeyPairing(Installation installation, Workspaces spaces) {
    private static final String MISSED =
            "Purges, erasures and holds made since this database's state have not been applied to it. Start the application on it, or run `tenure restore --take-over`.";

    /** Once a catalog is stored, and before its rows are sealed. */
    void claim(boolean disposable) {
        installation.keys().ownership().claim(installation.instance(), disposable);
        spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
        if (!spaces.run(KeyPairing::standing).wrongStore()) {
            new SharedToken(spaces).advanceAfterCommit();
        }
    }

    /** The last step of an application's start, before it serves a request. */
    void start() {
        catchUp(true);
        spaces.run(KeyPairing::warnings)
                .forEach(warning -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, warning));
    }

    /** Before every purge and repair. */
    void catchUp() {
        catchUp(false);
        // Elsewhere that was done when the database was opened.
        if (!installation.home().dialect().upkeep().hasTransactionalDdl()) {
            spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
        }
        new SharedToken(spaces).advanceAfterCommit();
    }

    /** A restored copy is behind by design, so it takes on later purges only when it is to serve. */
    private void catchUp(boolean toServe) {
        Standing standing = spaces.run(KeyPairing::standing);
        if (!toServe) {
            refuseWrongStore(installation.keys(), standing);
        }
        if (installation.keys().awaitsReplay()) {
            new SharedKeyRecovery(spaces).run();
        }
        int replayed = new Orders(spaces).replay();
        if (toServe
                ? standing.missedChanges() || replayed > 0
                : standing.missedChanges() && standing.database() == Standing.Database.BEHIND) {
            new MissedChanges(spaces).apply(standing);
        }
        if (standing.mayLackKeys() && standing.mayDestroy()) {
            spaces.execute(space -> {
                if (!lacksKeys(space)) {
                    space.keys().ownership().hasAllKeys(space.instance());
                }
            });
        }
    }

    /** What health and status must say, each with its fix. It reads no table whole. */
    public static List<String> warnings(Workspace space) {
        Standing standing = standing(space);
        List<String> warnings = new ArrayList<>(standing.doubt().stream().toList());
        if (standing.missedChanges() && standing.database() == Standing.Database.BEHIND && !standing.wrongStore()) {
            warnings.add(MISSED);
        }
        warnings.addAll(new UnmatchedOrders(space).warnings());
        warnings.addAll(new TableUpgrade(space.sql(), space.home()).warnings());
        return warnings;
    }

    /** What keeps a verification from being clean. */
    public static List<Verification.Difference> differences(Workspace space) {
        Standing standing = standing(space);
        List<String> problems = new ArrayList<>();
        if (standing.wrongStore()) {
            standing.doubt().ifPresent(problems::add);
        } else if (standing.missedChanges() && standing.database() == Standing.Database.BEHIND) {
            problems.add("This database was rewound, or left behind by another copy. " + MISSED);
        } else {
            // The store is read first, since it hears of an erasure only after the database. It hears of a hold before.
            List<Order> recorded = space.keys().orders().read(space.instance().databaseId(), OrderBook::all);
            Set<String> known = space.orders().all().stream().map(Order::id).collect(Collectors.toSet());
            recorded.stream()
                    .filter(order -> !known.contains(order.id())
                            && (order.kind() == Order.Kind.ERASURE || (order.holds() && !standing.mayOrder())))
                    .forEach(order -> problems.add((order.holds() ? "hold " : "erasure ") + order.id()
                            + " has not been applied to this database"));
        }
        problems.addAll(new UnmatchedOrders(space).warnings());
        return problems.stream()
                .map(problem -> new Verification.Difference("key store", 0, problem))
                .toList();
    }

    /** Keys are made without moving the token, so a store that lacks the newest is behind even if its token is not. */
    public static Standing standing(Workspace space) {
        Standing standing = space.standing();
        return !standing.wrongStore() && !standing.mayLackKeys() && lacksKeys(space)
                ? standing.withStoreBehind()
                : standing;
    }

    /** A command must not seal the primary's rows under keys of a copy. An application may, since its writes must outlast a failover. */
    static void sealOnlyWithCurrentKeys(Workspace space) {
        Standing standing = standing(space);
        if (standing.wrongStore() || (standing.mayOrder() && !standing.mayDestroy())) {
            space.keys().leases().refuse(standing.doubt().orElseThrow());
        }
    }

    /** Refuses to start an application with a key store that lacks its keys, or has parted from it. One that only lost a move of the token can still serve writes. */
    static void checkKeysAreCurrent(Workspace space) {
        Standing standing = standing(space);
        boolean lacksKeys = lacksKeys(space);
        if (lacksKeys || standing.store() == Standing.Store.FORK) {
            refuseWrongStore(space.keys(), standing);
        }
        if (lacksKeys) {
            throw new TenureException("The key store in " + space.keys()
                    + " is older than the database, and lacks keys that it uses. Put the current"
                    + " one back. If that is lost, `tenure verify --repair` seals the live rows again under new keys.");
        }
        space.keys().leases().allow();
    }

    private static void refuseWrongStore(KeyStore keys, Standing standing) {
        if (standing.wrongStore()) {
            throw new TenureException("Tenure does not use the key store in " + keys + ". "
                    + standing.doubt().orElseThrow());
        }
    }

    static boolean lacksKeys(Workspace space) {
        List<Long> newest = space.locator().newest(Leases.ROW_BLOCK).stream()
                .flatMap(row -> row.segments().values().stream())
                .map(SegmentState::keyId)
                .filter(id -> id != 0)
                .toList();
        return space.keys().find(newest).containsValue(new KeyLookup.Unknown());
    }
}
