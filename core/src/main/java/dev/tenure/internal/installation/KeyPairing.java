package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.IdLeases;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.lifecycle.prune.SharedKeyRecovery;
import dev.tenure.internal.lifecycle.request.LegalRequestSync;
import dev.tenure.internal.lifecycle.request.UnmatchedLegalRequests;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.storage.shadow.PairingToken;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Keeps a database and its key store in step. It applies what either one has missed, and warns or refuses when one of
 * them is a copy or is behind the other.
 */
public record KeyPairing(Installation installation, Workspaces spaces) {
    private static final String MISSED =
            "Purges, erasures and holds made since this database's state have not been applied to it. Start the application on it, or run `tenure restore --take-over`.";

    /** Once a catalog is stored, and before its rows are sealed. */
    public void claim(boolean disposable) {
        installation.keys().ownership().claim(installation.instance(), disposable);
        spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
        if (!spaces.run(KeyPairing::pairingState).wrongStore()) {
            new PairingToken(spaces).advanceAfterCommit();
        }
    }

    /** The last step of an application's start, before it serves a request. */
    public void start() {
        catchUp(true);
        spaces.run(KeyPairing::warnings)
                .forEach(warning -> System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, warning));
    }

    /** Before every purge and repair. */
    public void catchUp() {
        catchUp(false);
        // Elsewhere that was done when the database was opened.
        if (!installation.tenureTables().dialect().upkeep().hasTransactionalDdl()) {
            spaces.afterCommit(later -> later.execute(Workspace::upgradeTables));
        }
        new PairingToken(spaces).advanceAfterCommit();
    }

    /** A restored copy is behind by design, so it takes on later purges only when it is to serve. */
    private void catchUp(boolean toServe) {
        PairingState standing = spaces.run(KeyPairing::pairingState);
        if (!toServe) {
            refuseWrongStore(installation.keys(), standing);
        }
        if (installation.keys().awaitsReplay()) {
            new SharedKeyRecovery(spaces).run();
        }
        int replayed = new LegalRequestSync(spaces).replay();
        if (toServe
                ? standing.missedChanges() || replayed > 0
                : standing.missedChanges() && standing.database() == PairingState.Database.BEHIND) {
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
        PairingState standing = pairingState(space);
        List<String> warnings =
                new ArrayList<>(standing.whyNotCurrent().stream().toList());
        if (standing.missedChanges() && standing.database() == PairingState.Database.BEHIND && !standing.wrongStore()) {
            warnings.add(MISSED);
        }
        warnings.addAll(new UnmatchedLegalRequests(space).warnings());
        warnings.addAll(new TableUpgrade(space.sql(), space.tenureTables()).warnings());
        return warnings;
    }

    /** What keeps a verification from being clean. */
    public static List<Verification.Difference> differences(Workspace space) {
        PairingState standing = pairingState(space);
        List<String> problems = new ArrayList<>();
        if (standing.wrongStore()) {
            standing.whyNotCurrent().ifPresent(problems::add);
        } else if (standing.missedChanges() && standing.database() == PairingState.Database.BEHIND) {
            problems.add("This database was rewound, or left behind by another copy. " + MISSED);
        } else {
            // The store is read first, since it hears of an erasure only after the database. It hears of a hold before.
            List<LegalRequest> recorded =
                    space.keys().legalRequests().read(space.instance().databaseId(), LegalRequestTables::all);
            Set<String> known =
                    space.legalRequests().all().stream().map(LegalRequest::id).collect(Collectors.toSet());
            recorded.stream()
                    .filter(request -> !known.contains(request.id())
                            && (request.kind() == LegalRequest.Kind.ERASURE
                                    || (request.holds() && !standing.mayEraseAndRelease())))
                    .forEach(request -> problems.add((request.holds() ? "hold " : "erasure ") + request.id()
                            + " has not been applied to this database"));
        }
        problems.addAll(new UnmatchedLegalRequests(space).warnings());
        return problems.stream()
                .map(problem -> new Verification.Difference("key store", 0, problem))
                .toList();
    }

    /** Keys are made without moving the token, so a store that lacks the newest is behind even if its token is not. */
    public static PairingState pairingState(Workspace space) {
        PairingState standing = space.pairingState();
        return !standing.wrongStore() && !standing.mayLackKeys() && lacksKeys(space)
                ? standing.withStoreBehind()
                : standing;
    }

    /** A command must not seal the primary's rows under keys of a copy. An application may, since its writes must outlast a failover. */
    static void sealOnlyWithCurrentKeys(Workspace space) {
        PairingState standing = pairingState(space);
        if (standing.wrongStore() || (standing.mayEraseAndRelease() && !standing.mayDestroy())) {
            space.keys().leases().refuse(standing.whyNotCurrent().orElseThrow());
        }
    }

    /** Refuses to start an application with a key store that lacks its keys, or has parted from it. One that only lost a move of the token can still serve writes. */
    public static void checkKeysAreCurrent(Workspace space) {
        PairingState standing = pairingState(space);
        boolean lacksKeys = lacksKeys(space);
        if (lacksKeys || standing.store() == PairingState.Store.FORK) {
            refuseWrongStore(space.keys(), standing);
        }
        if (lacksKeys) {
            throw new TenureException("The key store in " + space.keys()
                    + " is older than the database, and lacks keys that it uses. Put the current"
                    + " one back. If that is lost, `tenure verify --repair` seals the live rows again under new keys.");
        }
        space.keys().leases().allow();
    }

    private static void refuseWrongStore(KeyStore keys, PairingState standing) {
        if (standing.wrongStore()) {
            throw new TenureException("Tenure does not use the key store in " + keys + ". "
                    + standing.whyNotCurrent().orElseThrow());
        }
    }

    public static boolean lacksKeys(Workspace space) {
        return space.keysOf(space.locator().newest(IdLeases.ROW_BLOCK)).containsValue(new KeyLookup.Unknown());
    }
}
