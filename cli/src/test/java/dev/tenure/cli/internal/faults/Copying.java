package dev.tenure.cli.internal.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tenure.TenureSettings;
import dev.tenure.cli.internal.Cluster;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.List;

/** Clones, rewinds and confirms a deployment's servers as its operator. The audit afterwards shows whether that cost a key. */
record Copying(Deployment deployment, List<Client> clients, LocalDate today) {
    private static final Restore.Request TAKE_OVER = new Restore.Request(null, null, true, false);
    private static final int ORDERS = 6;

    /** A clone is swept far in the future, with the real key store. */
    void misuseCloneOfDatabase() throws Exception {
        try (Cluster clone = deployment.data.cluster.copy();
                App tester = deployment.operator(today.plusDays(10))) {
            TestDatabase copy = deployment.data.in(clone);
            assertThat(tester.engine(copy, engine -> engine.sweep(false)).keysDestroyed())
                    .isZero();
            assertThat(pairingState(tester, copy).mayEraseAndRelease()).isFalse();
        }
    }

    /** Clones of both share the master key's holder. Once confirmed they destroy keys, and replace their master key. */
    void misuseClonesOfBoth() throws Exception {
        try (Cluster data = deployment.data.cluster.copy();
                Cluster keys = deployment.keys.cluster.copy();
                App tester = deployment.operator(today.plusDays(10))) {
            TestDatabase copy = deployment.data.in(data);
            tester.set(TenureSettings.KEYS_LOCATION, deployment.keys.in(keys).url());
            assertThat(tester.engine(copy, engine -> engine.sweep(false)).keysDestroyed())
                    .isZero();
            tester.restoreInto(copy, TAKE_OVER);
            assertThat(tester.engine(copy, engine -> engine.sweep(false)).failures())
                    .isEmpty();
            assertThat(pairingState(tester, copy).mayDestroy()).isTrue();
        }
    }

    void rewindDatabase(Path snapshot) throws Exception {
        deployment.data.saveTo(snapshot);
        for (int i = 0; i < 2 * ORDERS; i++) {
            clients.get(i % 2).order(deployment.node(i % 2), today);
        }
        try (App operator = deployment.operator(today)) {
            operator.engine(deployment.database, engine -> engine.sweep(false));
            deployment.data.swapWith(snapshot);
            assertThat(operator.engine(deployment.database, engine -> engine.verify(false))
                            .found()
                            .differences())
                    .anyMatch(difference -> difference.problem().contains("rewound"));
            operator.restoreInto(deployment.database, TAKE_OVER);
        }
    }

    /** Nobody may purge with the older store, and the current one goes on once it is back. */
    void rewindKeyStore(Path snapshot) throws Exception {
        deployment.keys.saveTo(snapshot);
        try (App operator = deployment.operator(today)) {
            operator.engine(deployment.database, engine -> engine.verify(true));
            deployment.keys.swapWith(snapshot);
            try {
                assertThatThrownBy(() -> operator.engine(deployment.database, engine -> engine.sweep(false)))
                        .hasMessageContaining("older than the database");
                assertThat(deployment.node(0).ask(today + " sweep 0 -")).contains("older than the database");
            } finally {
                deployment.keys.swapWith(snapshot);
            }
        }
    }

    void confirmFailover() throws Exception {
        try (App operator = deployment.operator(today)) {
            assertThat(pairingState(operator, deployment.database).mayDestroy()).isFalse();
            operator.restoreInto(deployment.database, TAKE_OVER);
            operator.engine(
                    deployment.database,
                    engine -> engine.installation().keys().rotation().retireLost());
        }
    }

    private static PairingState pairingState(App app, TestDatabase database) {
        return app.engine(database, engine -> engine.spaces().run(Workspace::pairingState));
    }
}
