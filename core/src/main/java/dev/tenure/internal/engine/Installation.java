package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.catalog.CatalogStore;
import dev.tenure.internal.catalog.DatabaseToken;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.catalog.TableUpgrade;
import dev.tenure.internal.dialect.KeyStoreDatabase;
import dev.tenure.internal.dialect.TableUpkeep;
import dev.tenure.internal.keystore.Instance;
import dev.tenure.internal.keystore.KeySource;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.keystore.KeyView;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.schedule.Schedule;
import dev.tenure.internal.shadow.Progress;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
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

    private final Home home;

    private final Settings settings;
    private final boolean keysInMemory;
    private final Map<Integer, Catalog> catalogs = new ConcurrentHashMap<>();
    private final String situationQuery;
    private final ApplicationWrites writes;

    private volatile Runnable stopWork = () -> {};
    private volatile boolean backfilled = true;
    private volatile KeyStore keys;
    private volatile Instance instance;
    private volatile Catalog newest;
    private volatile Schedule schedule;

    private Installation(Home home, KeyStore keys, Instance instance, Settings settings, boolean keysInMemory) {
        this.home = home;
        this.keys = keys;
        this.instance = instance;
        this.settings = settings;
        this.keysInMemory = keysInMemory;
        this.situationQuery = Situation.query(home);
        this.writes = new ApplicationWrites(this, home);
        this.newest = new Catalog(Definition.empty(settings.zone(), settings.yearEnd()));
        this.schedule = new Schedule(newest.definition().declarations());
    }

    /** Where Tenure is set up, if it is. */
    public static Optional<Home> find(Sql sql) {
        return Home.search(sql).filter(home -> identity(sql, home).isPresent());
    }

    /** The catalog in force in a place, if Tenure is set up there. */
    public static Optional<Definition> definition(Sql sql, Home home) {
        CatalogStore store = new CatalogStore(sql, home);
        return home.hasTables(sql) && identity(sql, home).isPresent() && store.newest() > 0
                ? Optional.of(store.read(store.newest()))
                : Optional.empty();
    }

    /** Whether the database was made by a factory that was to drop it again. */
    public static boolean isDisposable(Sql sql, Home home) {
        return identity(sql, home).orElseThrow().disposable;
    }

    /** Whether a dump has been loaded and its live rows have yet to be rebuilt. */
    static boolean awaitsRebuild(Sql sql, Home home) {
        return sql.number("select count(*) from " + home.table(OwnTable.INSTANCE)) == 0;
    }

    /** Sets Tenure up in a database that has never had it. */
    static Installation create(Sql sql, Home home, Settings settings, boolean disposable) {
        String databaseId = UUID.randomUUID().toString();
        boolean memory = keysInMemory(sql, home, settings);
        KeyStore keys =
                memory ? KeyStore.inMemory(inMemory(settings), databaseId) : KeyStore.open(settings.keys(), true);
        return closingOnFailure(keys, () -> {
            keys.ownership().checkFree();
            if (!home.hasTables(sql)) {
                home.ownDdl().forEach(sql::execute);
                new TableUpgrade(sql, home).closeNew();
            }
            sql.update(
                    "insert into " + home.table(OwnTable.IDENTITY) + " values (?, ?, ?, '', false)",
                    databaseId,
                    keys.id(),
                    disposable);
            String instanceId = UUID.randomUUID().toString();
            addInstance(sql, home, instanceId, "");
            Installation installation =
                    new Installation(home, keys, instance(sql, home, databaseId, instanceId), settings, memory);
            // The tables may come from a script that an earlier release printed.
            new LocatorUpgrade(installation.workspace(sql)).finish();
            return installation;
        });
    }

    /** Upgrades a database of an earlier release, in many transactions. Opening it would do so too, but in one. */
    public static void upgrade(Transactions transactions, Home home, Settings settings) {
        Optional<Installation> found = transactions.run(sql -> definition(sql, home)
                .filter(any -> !awaitsRebuild(sql, home) && LocatorUpgrade.isNeeded(sql, home))
                .map(any -> join(
                        sql,
                        home,
                        settings,
                        sql.strings("select instance_id from " + home.table(OwnTable.INSTANCE))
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
    public static Installation open(Sql sql, Home home, Settings settings) {
        if (awaitsRebuild(sql, home)) {
            throw new TenureException(
                    "This database was loaded from a backup, and its live rows have not been rebuilt. Run `tenure restore` on it.");
        }
        Installation installation = join(
                sql,
                home,
                settings,
                sql.strings("select instance_id from " + home.table(OwnTable.INSTANCE))
                        .get(0));
        return closingOnFailure(installation.keys, () -> {
            Workspace space = installation.workspace(sql);
            new LocatorUpgrade(space).finish();
            // This may be the application's transaction, which must not be committed. The next start or repair upgrades
            // then.
            if (home.dialect().upkeep().hasTransactionalDdl()) {
                space.upgradeTables();
            }
            KeyPairing.sealOnlyWithCurrentKeys(space);
            return installation;
        });
    }

    /** Joins a database into which a dump has just been loaded, as the new instance that it is to become. */
    static Installation open(Sql sql, Home home, Settings settings, String instanceId) {
        Installation installation = join(sql, home, settings, instanceId);
        return closingOnFailure(installation.keys, () -> {
            new TableUpgrade(sql, home).closeNew();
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

    private static Installation join(Sql sql, Home home, Settings settings, String instanceId) {
        Identity identity = identity(sql, home).orElseThrow();
        boolean memory = keysInMemory(sql, home, settings);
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
                    home, keys, instance(sql, home, identity.databaseId, instanceId), settings, memory);
            installation.workspace(sql);
            return installation;
        });
    }

    static void addInstance(Sql sql, Home home, String instanceId, String brake) {
        sql.update("insert into " + home.table(OwnTable.INSTANCE) + " values (?, ?)", instanceId, brake);
    }

    /** The name that earlier releases stored as the owner's and in replicas. Copies are told apart by token and place. */
    private static Instance instance(Sql sql, Home home, String databaseId, String instanceId) {
        return new Instance(databaseId, instanceId + "/" + home.dialect().fingerprint(sql));
    }

    private static Optional<Identity> identity(Sql sql, Home home) {
        return sql.first(
                "select * from " + home.table(OwnTable.IDENTITY),
                row -> new Identity(row.getString(1), row.getString(2), row.getBoolean(3)));
    }

    private static boolean keysInMemory(Sql sql, Home home, Settings settings) {
        if (home.dialect().holdsKeyStore(sql)) {
            throw new TenureException(
                    "This database holds a key store, which would go into its backups, so nothing would ever be purged."
                            + " Move the keys to a database of their own with `tenure keys move`, and drop the schema tenure_keys.");
        }
        if (!settings.hasKeyLocation() && !home.dialect().inMemory(sql)) {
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

    public Home home() {
        return home;
    }

    public KeyStore keys() {
        return keys;
    }

    /** By name alone. To ask the key store how it stands, use the instance of a workspace. */
    public Instance instance() {
        return instance;
    }

    public Settings settings() {
        return settings;
    }

    /** Takes what stops some work that goes on beside the application. */
    void untilClosed(Runnable stop) {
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
        return workspace(sql, Situation.of(sql.strings(situationQuery).get(0)), null);
    }

    public ApplicationWrites writes() {
        return writes;
    }

    /** Only a write comes with a view of the keys. No hold can be placed on the rows that it has locked. */
    Workspace workspace(Sql sql, Situation stored, @Nullable KeyView view) {
        CatalogStore store = new CatalogStore(sql, home);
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
                Installation successor = open(sql, home, settings);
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
                home,
                catalog,
                history,
                dates,
                keys,
                view != null && sameKeys ? view : keys.view(),
                instance.markedBy(new DatabaseToken(sql, home, instance.databaseId())),
                settings.clock().instant(),
                settings.maxRowBytes(),
                stored.guarded(),
                view != null && stored.unheld(),
                settings.surroundings().progress());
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
                return settings.surroundings().progress();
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
