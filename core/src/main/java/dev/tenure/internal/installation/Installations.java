package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;

/** Finds Tenure in a database, sets it up there for the first time, or opens what is there and joins it to its key store. */
public final class Installations {
    private Installations() {}

    private record Identity(String databaseId, String keyStoreId, boolean disposable) {}

    /** Where Tenure is set up, if it is. */
    public static Optional<TenureTables> find(Sql sql) {
        return TenureTables.search(sql)
                .filter(tenureTables -> identity(sql, tenureTables).isPresent());
    }

    /** The catalog in force in a schema, if Tenure is set up there. */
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
                .map(any -> join(sql, tenureTables, settings, storedInstanceId(sql, tenureTables))));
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
        Installation installation = join(sql, tenureTables, settings, storedInstanceId(sql, tenureTables));
        return closingOnFailure(installation.keys(), () -> {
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
        return closingOnFailure(installation.keys(), () -> {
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

    public static void addInstance(Sql sql, TenureTables tenureTables, String instanceId, String sweepPause) {
        sql.update(
                "insert into " + tenureTables.table(TenureTable.INSTANCE) + " values (?, ?)", instanceId, sweepPause);
    }

    /** The name that earlier releases stored as the owner's and in replicas. Copies are told apart by token and location. */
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

    private static String storedInstanceId(Sql sql, TenureTables tenureTables) {
        return sql.strings("select instance_id from " + tenureTables.table(TenureTable.INSTANCE))
                .get(0);
    }
}
