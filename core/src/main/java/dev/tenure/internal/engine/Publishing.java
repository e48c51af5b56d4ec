package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.dialect.Publication;
import dev.tenure.internal.dialect.Replication;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.shadow.Workspace;
import java.util.List;
import java.util.Optional;

/** Keeps the publication in step with the catalog, in a database that has one. */
record Publishing(Workspace space) {
    /** In the transaction that stores a catalog, so that no row is both policed and published. */
    void withdraw(Definition next) {
        existing(next).ifPresent(publication -> {
            space.home().dialect().lockSetup(space.sql());
            publication.withdraw();
        });
    }

    /** A failure stops no application: nothing reaches the replica until its own update has put this right. */
    void keepCurrent() {
        if (faults().isEmpty()) {
            return;
        }
        try {
            space.sql().atomically(this::update);
        } catch (TenureException e) {
            System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, e.getMessage());
        }
    }

    /** Creates it if need be. Returns the catalog that it now fits. */
    Definition update() {
        space.home().dialect().lockSetup(space.sql());
        // Another node may have changed the policies while this one waited for the lock.
        CatalogStore store = new CatalogStore(space.sql(), space.home());
        Definition newest = store.read(store.newest());
        space.unguarded(publication(newest)::update);
        return newest;
    }

    List<Verification.Difference> faults() {
        return existing(space.catalog().definition()).map(Publication::faults).orElse(List.of());
    }

    Publication publication(Definition definition) {
        return replication(space.home()).publication(space.sql(), space.home().notBackedUp(definition));
    }

    static Replication replication(Home home) {
        return home.dialect()
                .replication()
                .orElseThrow(() -> new TenureException(
                        "Only PostgreSQL can be backed up through a replica. Use `tenure backup --out FILE`."));
    }

    private Optional<Publication> existing(Definition definition) {
        return space.home()
                .dialect()
                .replication()
                .map(supported -> publication(definition))
                .filter(Publication::exists);
    }
}
