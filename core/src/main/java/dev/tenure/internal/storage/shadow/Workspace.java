package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.DatabaseInstance;
import dev.tenure.internal.keys.request.LegalRequestTables;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.KeyView;
import dev.tenure.internal.keys.store.PairingTokenTable;
import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.policy.catalog.TableUpgrade;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.schedule.Schedule;
import java.time.Instant;
import java.util.function.IntFunction;

/**
 * One transaction with both its rows and its keys, for the operations that encrypt rows or must respect holds. A class that needs less
 * asks for only a part: {@link PoliciesInForce}, {@link TenureTransaction}, {@link StoredRows} or {@link KeyAccess}. The parts are views
 * of this one record, so that passing one on allocates nothing.
 *
 * @param keyView the keys that this transaction has looked up
 * @param maxRowBytes the largest row that may be written
 * @param guarded whether the guard's triggers are installed
 * @param unheld whether the database is known to record no hold in force, for the rows that this transaction has written
 */
public record Workspace(
        Sql sql,
        TenureTables tenureTables,
        Catalog catalog,
        IntFunction<Catalog> history,
        Schedule schedule,
        KeyStore keys,
        KeyView keyView,
        DatabaseInstance instance,
        Instant now,
        long maxRowBytes,
        boolean guarded,
        boolean unheld,
        Progress progress)
        implements StoredRows, KeyAccess {

    @Override
    public void unguarded(Runnable work) {
        if (guarded) {
            tenureTables.dialect().guard().show(sql, keys.guardToken());
        }
        work.run();
        if (guarded) {
            tenureTables.dialect().guard().show(sql, "");
        }
    }

    /** Upgrades Tenure's own tables, if this user may. On H2 that commits the transaction. */
    public void upgradeTables() {
        new TableUpgrade(sql, tenureTables).run(this::unguarded);
    }

    public PairingTokenTable token() {
        return new PairingTokenTable(sql, tenureTables, instance.databaseId());
    }

    @Override
    public Shadows shadows() {
        return new Shadows(this);
    }

    @Override
    public LegalRequestTables legalRequests() {
        return new LegalRequestTables(
                sql,
                tenureTables.table(TenureTable.ORDER),
                tenureTables.table(TenureTable.ORDER_ROW),
                instance.databaseId());
    }
}
