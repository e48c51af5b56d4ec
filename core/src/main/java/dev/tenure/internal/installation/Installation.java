package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.DatabaseToken;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.KeyView;
import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;

/** Tenure as it is set up in one database, joined to its key store. */
public final class Installation implements AutoCloseable {

    private record Identity(String databaseId, String keyStoreId, boolean disposable) {}

    private final TenureTables tenureTables;

    private final Settings settings;
    private final boolean keysInMemory;
    private final Map<Integer, Catalog> catalogs = new ConcurrentHashMap<>();
    private final String situationQuery;
    private final ApplicationWrites writes;

    private volatile Runnable stopWork = () -> {};
    private volatile boolean backfilled = true;
    private volatile KeyStore keys;
    private volatile DatabaseInstance instance;
    private volatile Catalog newest;
    private volatile Schedule schedule;

    private Installation(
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
        this.situationQuery = InstallationState.query(tenureTables);
        this.writes = new ApplicationWrites(this, tenureTables);
        this.newest = new Catalog(CatalogDefinition.empty(settings.zone(), settings.yearEnd()));
        this.schedule = new Schedule(newest.definition().declarations());
    }

    /** Where Tenure is set up, if it is. */
    public static Optional<TenureTables> find(Sql sql) {
        return TenureTables.search(sql)
                .filter(tenureTables -> identity(sql, tenureTables).isPresent());
    }

    /** The catalog in force in a place, if Tenure is set up there. */
    public static Optional<CatalogDefinition> definition(Sql sql, TenureTables tenureTables) {
        CatalogStore store = new CatalogStore(sql, tenureTables);
        return tenureTables.hasTables(sql) && identity(sql, tenureTables).isPresent() && store.newest() > 0
                ? Optional.of(store.read(store.newest()))
                : Optional.empty();
    }

    /** Whether the database was made by a factory that was to drop it again. */
    public static boolean isDisposable(Sql sql, TenureTables tenureTables) {
        return identity(sql, tenureTables).orElseThrow().disposable;
    }

    /** Whether a dump has been loaded and its live rows have yet to be rebuilt. */
    public static boolean awaitsRebuild(Sql sql, TenureTables tenureTables) {
        return sql.number("select count(*) from " + tenureTables.table(TenureTable.INSTANCE)) == 0;
    }

    /** Sets Tenure up in a database that has never had it. */
    public static Installation create(Sql sql, TenureTables tenureTables, Settings settings, boolean disposable) {
        String databaseId = UUID.randomUUID().toString();
        boolean memory = keysInMemory(sql, tenureTables, settings);
        KeyStore keys =
                memory ? KeyStore.inMemory(inMemory(settings), databaseId) : KeyStore.open(settings.keys(), true);
        return closingOnFailure(keys, () -> {
            keys.ownership().checkFree();
            if (!tenureTables.hasTables(sql)) {
                tenureTables.ownDdl().forEach(sql::execute);
                new TableUpgrade(sql, tenureTables).closeNew();
            }
            sql.update(
                    "insert into " + tenureTables.table(TenureTable.IDENTITY) + " values (?, ?, ?, '', false)",
                    databaseId,
                    keys.id(),
                    disposable);
            String instanceId = UUID.randomUUID().toString();
            addInstance(sql, tenureTables, instanceId, "");
            Installation installation = new Installation(
                    tenureTables, keys, instance(sql, tenureTables, databaseId, instanceId), settings, memory);
            // The tables may come from a script that an earlier release printed.
            new LocatorUpgrade(installation.workspace(sql)).finish();
            return installation;
        });
    }

    /** Upgrades a database of an earlier release, in many transactions. Opening it would do so too, but in one. */
    public static void upgrade(Transactions transactions, TenureTables tenureTables, Settings settings) {
        Optional<Installation> found = transactions.run(sql -> definition(sql, tenureTables)
                .filter(any -> !awaitsRebuild(sql, tenureTables) && LocatorUpgrade.isNeeded(sql, tenureTables))
                .map(any -> join(
                        sql,
                        tenureTables,
                        settings,
                        sql.strings("select instance_id from " + tenureTables.table(TenureTable.INSTANCE))
                                .get(0))));
        if (found.isPresent()) {
            try (Installation installation = found.get()) {
                boolean more = true;
                while (more) {
                    more = transactions.run(sql -> new LocatorUpgrade(installation.workspace(sql)).step());
                }
            }
        }
    }

    /** Joins a database that is in use. */
    public static Installation open(Sql sql, TenureTables tenureTables, Settings settings) {
        if (awaitsRebuild(sql, tenureTables)) {
            throw new TenureException(
                    "This database was loaded from a backup, and its live rows have not been rebuilt. Run `tenure restore` on it.");
        }
        Installation installation = join(
                sql,
                tenureTables,
                settings,
                sql.strings("select instance_id from " + tenureTables.table(TenureTable.INSTANCE))
                        .get(0));
        return closingOnFailure(installation.keys, () -> {
            Workspace space = installation.workspace(sql);
            new LocatorUpgrade(space).finish();
            // This may be the application's transaction, which must not be committed. The next start or repair upgrades
            // then.
            if (tenureTables.dialect().upkeep().hasTransactionalDdl()) {
                space.upgradeTables();
            }
            KeyPairing.sealOnlyWithCurrentKeys(space);
            return installation;
        });
    }

    /** Joins a database into which a dump has just been loaded, as the new instance that it is to become. */
    public static Installation open(Sql sql, TenureTables tenureTables, Settings settings, String instanceId) {
        Installation installation = join(sql, tenureTables, settings, instanceId);
        return closingOnFailure(installation.keys, () -> {
            new TableUpgrade(sql, tenureTables).closeNew();
            Workspace space = installation.workspace(sql);
            new LocatorUpgrade(space).finish();
            space.upgradeTables();
            space.token()
                    .restored(space.keys()
                            .ownership()
                            .forRestored(space.instance().databaseId()));
            return installation;
        });
    }

    private static Installation join(Sql sql, TenureTables tenureTables, Settings settings, String instanceId) {
        Identity identity = identity(sql, tenureTables).orElseThrow();
        boolean memory = keysInMemory(sql, tenureTables, settings);
        KeyStore keys = memory
                ? KeyStore.inMemory(inMemory(settings), identity.databaseId)
                : KeyStore.open(settings.keys(), false);
        return closingOnFailure(keys, () -> {
            if (!keys.id().equals(identity.keyStoreId)) {
                throw new TenureException(
                        "The key store in " + keys + " is not this database's, which has the id " + identity.keyStoreId
                                + ". Give the location of that one. A key store in memory ends with its process.");
            }
            Installation installation = new Installation(
                    tenureTables, keys, instance(sql, tenureTables, identity.databaseId, instanceId), settings, memory);
            installation.workspace(sql);
            return installation;
        });
    }

    public static void addInstance(Sql sql, TenureTables tenureTables, String instanceId, String brake) {
        sql.update("insert into " + tenureTables.table(TenureTable.INSTANCE) + " values (?, ?)", instanceId, brake);
    }

    /** The name that earlier releases stored as the owner's and in replicas. Copies are told apart by token and place. */
    private static DatabaseInstance instance(Sql sql, TenureTables tenureTables, String databaseId, String instanceId) {
        return new DatabaseInstance(
                databaseId, instanceId + "/" + tenureTables.dialect().fingerprint(sql));
    }

    private static Optional<Identity> identity(Sql sql, TenureTables tenureTables) {
        return sql.first(
                "select * from " + tenureTables.table(TenureTable.IDENTITY),
                row -> new Identity(row.getString(1), row.getString(2), row.getBoolean(3)));
    }

    private static boolean keysInMemory(Sql sql, TenureTables tenureTables, Settings settings) {
        if (tenureTables.dialect().holdsKeyStore(sql)) {
            throw new TenureException(
                    "This database holds a key store, which would go into its backups, so nothing would ever be purged."
                            + " Move the keys to a database of their own with `tenure keys move`, and drop the schema tenure_keys.");
        }
        if (!settings.hasKeyLocation() && !tenureTables.dialect().inMemory(sql)) {
            throw new TenureException("This database outlives the process, so its keys must too. Set "
                    + TenureSettings.KEYS_LOCATION + " to a directory that no data backup includes.");
        }
        return !settings.hasKeyLocation() || settings.keys().inMemory();
    }

    private static KeySource inMemory(Settings settings) {
        return settings.keys().with(KeyStore.MEMORY, List.of());
    }

    private static Installation closingOnFailure(KeyStore keys, Supplier<Installation> work) {
        try {
            return work.get();
        } catch (RuntimeException e) {
            keys.close();
            throw e;
        }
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
        return workspace(sql, InstallationState.of(sql.strings(situationQuery).get(0)), null);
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
                Installation successor = open(sql, tenureTables, settings);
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
                instance.markedBy(new DatabaseToken(sql, tenureTables, instance.databaseId())),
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
