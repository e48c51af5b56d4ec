package dev.tenure.internal.schema.adoption;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import java.util.List;
import java.util.Optional;

/**
 * Keeps the publication that feeds the backup replica in step with the catalog, so that no policed table is replicated.
 * Only a database with such a replica has one.
 */
public record ReplicaPublication(TenureTransaction tx) {
    /** In the transaction that stores a catalog, so that no row is both policed and published. */
    void withdraw(CatalogDefinition next) {
        existing(next).ifPresent(publication -> {
            tx.dialect().lockSetup(tx.sql());
            publication.withdraw();
        });
    }

    /** A failure stops no application: nothing reaches the replica until its own update has put this right. */
    void keepCurrent() {
        if (faults().isEmpty()) {
            return;
        }
        try {
            tx.sql().atomically(this::update);
        } catch (TenureException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, e.getMessage());
        }
    }

    /** Creates it if need be. Returns the catalog that it now fits. */
    public CatalogDefinition update() {
        tx.dialect().lockSetup(tx.sql());
        // Another node may have changed the policies while this one waited for the lock.
        CatalogStore store = tx.catalogStore();
        CatalogDefinition newest = store.read(store.newest());
        tx.unguarded(publication(newest)::update);
        return newest;
    }

    public List<Verification.Difference> faults() {
        return existing(tx.catalog().definition()).map(Publication::faults).orElse(List.of());
    }

    public Publication publication(CatalogDefinition definition) {
        return replication(tx.tenureTables())
                .publication(tx.sql(), tx.tenureTables().notBackedUp(definition));
    }

    public static Replication replication(TenureTables tenureTables) {
        return tenureTables
                .dialect()
                .replication()
                .orElseThrow(() -> new TenureException(
                        "Only PostgreSQL can be backed up through a replica. Use `tenure backup --out FILE`."));
    }

    private Optional<Publication> existing(CatalogDefinition definition) {
        return tx.dialect()
                .replication()
                .map(supported -> publication(definition))
                .filter(Publication::exists);
    }
}
