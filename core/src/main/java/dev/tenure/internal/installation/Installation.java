package dev.tenure.internal.installation;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.KeyView;
import dev.tenure.internal.keys.store.PairingTokenTable;
import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;

/**
 * Tenure as it is set up in one database, joined to its key store. It caches the catalog, and gives each transaction
 * its {@link Workspace}. {@link Installations} creates and opens one.
 */
public final class Installation implements AutoCloseable {

    private final TenureTables tenureTables;

    private final Settings settings;
    private final boolean keysInMemory;
    private final Map<Integer, Catalog> catalogs = new ConcurrentHashMap<>();
    private final String stateQuery;
    private final ApplicationWrites writes;

    private volatile Runnable stopWork = () -> {};
    private volatile boolean backfilled = true;
    private volatile KeyStore keys;
    private volatile DatabaseInstance instance;
    private volatile Catalog newest;
    private volatile Schedule schedule;

    Installation(
            TenureTables tenureTables,
            KeyStore keys,
            DatabaseInstance instance,
            Settings settings,
            boolean keysInMemory) {
        this.tenureTables = tenureTables;
        this.keys = keys;
        this.instance = instance;
        this.settings = settings;
        this.keysInMemory = keysInMemory;
        this.stateQuery = InstallationState.query(tenureTables);
        this.writes = new ApplicationWrites(this, tenureTables);
        this.newest = new Catalog(CatalogDefinition.empty(settings.zone(), settings.yearEnd()));
        this.schedule = new Schedule(newest.definition().declarations());
    }

    public TenureTables tenureTables() {
        return tenureTables;
    }

    public KeyStore keys() {
        return keys;
    }

    /** By name alone. To ask the key store how it stands, use the instance of a workspace. */
    public DatabaseInstance instance() {
        return instance;
    }

    public Settings settings() {
        return settings;
    }

    /** Takes what stops some work that goes on beside the application. */
    public void untilClosed(Runnable stop) {
        stopWork = stop;
    }

    /** Whether all rows had been brought to the newest catalog when any work last looked. */
    public boolean isBackfilled() {
        return backfilled;
    }

    /** The newest catalog that any work has seen. */
    public Catalog catalog() {
        return newest;
    }

    /** A workspace with the catalog that is in force now, which another node may have changed. */
    public Workspace workspace(Sql sql) {
        return workspace(sql, InstallationState.of(sql.strings(stateQuery).get(0)), null);
    }

    public ApplicationWrites writes() {
        return writes;
    }

    /** Only a write comes with a view of the keys. No hold can be placed on the rows that it has locked. */
    Workspace workspace(Sql sql, InstallationState stored, @Nullable KeyView view) {
        CatalogStore store = new CatalogStore(sql, tenureTables);
        IntFunction<Catalog> history = version -> {
            // Not under the map's lock, for which a thread that shares the connection could wait while it has its turn
            // there.
            Catalog known = catalogs.get(version);
            return known != null
                    ? known
                    : catalogs.merge(version, new Catalog(store.read(version)), (first, second) -> first);
        };

        int version = stored.version();
        backfilled = stored.backfilled();
        Catalog catalog;
        Schedule dates;
        boolean sameKeys = stored.databaseId().equals(instance.databaseId());
        synchronized (this) {
            if (!stored.databaseId().equals(instance.databaseId())) {
                // Test contexts that share a database with create-drop each make it anew, under the others.
                Installation successor = Installations.open(sql, tenureTables, settings);
                close();
                keys = successor.keys;
                instance = successor.instance;
                catalogs.clear();
                newest = successor.newest;
                schedule = successor.schedule;
            }
            if (version != newest.version() && version > 0) {
                // A version that was read inside a transaction which then rolled back must not be remembered.
                catalogs.keySet().removeIf(known -> known >= version);
                newest = history.apply(version);
                schedule = new Schedule(newest.definition().declarations());
            }
            catalog = newest;
            dates = schedule;
        }
        return new Workspace(
                sql,
                tenureTables,
                catalog,
                history,
                dates,
                keys,
                view != null && sameKeys ? view : keys.view(),
                instance.markedBy(new PairingTokenTable(sql, tenureTables, instance.databaseId())),
                settings.clock().instant(),
                settings.maxRowBytes(),
                stored.guarded(),
                view != null && stored.unheld(),
                settings.callbacks().progress());
    }

    /** Workspaces in these transactions. The listener hears when Tenure has changed live rows. */
    public Workspaces workspaces(Transactions transactions, Runnable listener) {
        return new Workspaces() {
            @Override
            public <T> T run(Function<Workspace, T> work) {
                return transactions.run(sql -> work.apply(workspace(sql)));
            }

            @Override
            public void afterCommit(Consumer<Workspaces> action) {
                transactions.afterCommit(later -> action.accept(workspaces(later, listener)));
            }

            @Override
            public Progress progress() {
                return settings.callbacks().progress();
            }

            @Override
            public void liveRowsChanged() {
                listener.run();
            }
        };
    }

    /** Closes it after its database was dropped, which ends a store in memory too. */
    public void discard() {
        stopWork.run();
        keys.close();
    }

    /** A store in memory stays open, since the database may be opened again by another factory. */
    @Override
    public void close() {
        stopWork.run();
        if (!keysInMemory) {
            keys.close();
        }
    }
}
