package dev.tenure.internal.hibernate;

import dev.tenure.internal.database.ScratchDatabase;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Where an in-memory key store stood before a test. Holds and the ledger are written there at once, and outlast a rollback. */
final class KeyStoreCheckpoint {

    private final TestKitAccess access;
    private final Installation installation;
    private final boolean everyRow;
    private final String databaseId;
    private final List<String> committed;
    private final long lastEntry;
    private final List<List<Object>> orders;

    private KeyStoreCheckpoint(TestKitAccess access, Installation installation, boolean everyRow) {
        this.access = access;
        this.installation = installation;
        this.everyRow = everyRow;
        this.databaseId = installation.instance().databaseId();
        this.committed = committed();
        this.lastEntry = inStore(sql -> sql.number("select coalesce(max(sequence), 0) from ledger"));
        this.orders = inStore(sql ->
                sql.list("select released, id from orders", row -> List.<Object>of(row.getInt(1), row.getString(2))));
    }

    /**
     * Empty unless the keys are in memory: no other store is ever rewound.
     *
     * @param everyRow whether any committed row counts as a change, and not only what the key store must agree with
     */
    static Optional<KeyStoreCheckpoint> of(TestKitAccess access, boolean everyRow) {
        return access.installation()
                .filter(installation -> installation.keys().source().inMemory())
                .map(installation -> new KeyStoreCheckpoint(
                        access,
                        installation,
                        everyRow
                                && ScratchDatabase.canCopy(
                                        installation.tenureTables().dialect())));
    }

    /** Puts the holds, erasures and ledger back. Returns false, and does nothing, if the test committed a change. */
    boolean rewind() {
        if (access.installation().isEmpty() || !committed().equals(committed)) {
            return false;
        }
        return inStore(sql -> {
            sql.update("delete from ledger where sequence > ?", lastEntry);
            sql.update("update orders set released = -1");
            sql.batch("update orders set released = ? where id = ?", orders);
            sql.update("delete from orders where released = -1");
            sql.update("delete from order_row where order_id not in (select id from orders)");
            return sql.update("update store set revision = revision + 1") > 0;
        });
    }

    private List<String> committed() {
        List<String> state = new ArrayList<>(access.transactions().run(sql -> {
            Workspace space = installation.workspace(sql);
            return everyRow
                    ? ScratchDatabase.rows(sql)
                    : List.of(
                            space.instance().toString(),
                            "catalog " + space.catalog().version(),
                            space.legalRequests().all().toString());
        }));
        // Another context may have made the database anew, and this store has ended then.
        if (installation.instance().databaseId().equals(databaseId)) {
            state.addAll(inStore(sql -> sql.strings("select turn from store")));
        }
        return state;
    }

    private <T> T inStore(Function<Sql, T> work) {
        try (KeyStoreDatabase store = SupportedDatabases.keysInMemory(databaseId)) {
            return store.write(work);
        }
    }
}
