package dev.tenure.internal.hibernate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.arjuna.ats.arjuna.common.ObjectStoreEnvironmentBean;
import com.arjuna.common.internal.util.propertyservice.BeanPopulator;
import dev.tenure.support.App;
import dev.tenure.support.Books;
import dev.tenure.support.OnBoth;
import dev.tenure.support.Proxies;
import dev.tenure.support.TestDatabase;
import jakarta.transaction.RollbackException;
import jakarta.transaction.Transaction;
import jakarta.transaction.TransactionManager;
import java.sql.Connection;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import javax.sql.DataSource;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.h2.jdbcx.JdbcDataSource;
import org.hibernate.Session;
import org.hibernate.StatelessSession;
import org.postgresql.xa.PGXADataSource;

/** Transactions that Narayana runs. */
class JtaTest {

    @OnBoth
    void rowsShadowsAndSnapshotsCommitAndRollBackTogether(App app) throws Exception {
        TransactionManager jta = start(app);
        inJta(app, jta, Books::fill);
        inJta(app, jta, session -> {
            session.find(Books.Entry.class, 1L).memo = "v2";
            session.flush();
            assertThat(app.tenure().sweep().isComplete())
                    .as("runs beside the open transaction")
                    .isTrue();
        });
        app.db.execute("alter table tenure_snapshot add constraint broken check (snapshot_id = "
                + app.db.rows("select snapshot_id from tenure_snapshot").get(0) + ")");
        assertThatThrownBy(() -> inJta(app, jta, session -> session.remove(session.find(Books.Entry.class, 1L))))
                .isInstanceOf(RollbackException.class);
        assertThat(app.db.rows("select memo from Entry order by id")).containsExactly("v2", "v1");
        assertThat(Books.history(app, 1)).containsExactly("v1[1]");
        app.assertRestoresWhole();
    }

    private static void inJta(App app, TransactionManager jta, Consumer<Session> work) throws Exception {
        jta.begin();
        try (Session session = app.factory().openSession()) {
            try {
                work.accept(session);
            } finally {
                jta.commit();
            }
        }
    }

    /** As an application server's: inside a transaction it gives that transaction's one connection. */
    private static DataSource enlisting(TestDatabase database, TransactionManager jta) {
        PGXADataSource postgres = new PGXADataSource();
        JdbcDataSource h2 = new JdbcDataSource();
        if (database.isPostgres()) {
            postgres.setUrl(database.url());
        } else {
            h2.setURL(database.url());
            h2.setUser("sa");
        }
        XADataSource source = database.isPostgres() ? postgres : h2;
        Map<Transaction, Connection> enlisted = new HashMap<>();
        return Proxies.dataSource(() -> {
            Transaction transaction = jta.getTransaction();
            if (transaction != null && !enlisted.containsKey(transaction)) {
                XAConnection xa = source.getXAConnection();
                Connection connection = xa.getConnection();
                transaction.enlistResource(xa.getXAResource());
                enlisted.put(
                        transaction,
                        Proxies.of(
                                Connection.class,
                                connection,
                                (method, original) -> method.getName().equals("close") ? null : original.call()));
            }
            return transaction == null ? database.connect() : enlisted.get(transaction);
        });
    }

    private static TransactionManager start(App app) {
        Stream.of(null, "communicationStore", "stateStore")
                .forEach(name -> BeanPopulator.getNamedInstance(ObjectStoreEnvironmentBean.class, name)
                        .setObjectStoreDir("target/narayana"));
        com.arjuna
                .ats
                .arjuna
                .common
                .arjPropertyManager
                .getCoordinatorEnvironmentBean()
                .setTransactionStatusManagerEnable(false);
        com.arjuna
                .ats
                .arjuna
                .common
                .arjPropertyManager
                .getCoreEnvironmentBean()
                .setProcessImplementationClassName("com.arjuna.ats.internal.arjuna.utils.UuidProcessId");
        TransactionManager jta = com.arjuna.ats.jta.TransactionManager.transactionManager();
        app.set("jakarta.persistence.jtaDataSource", enlisting(app.db, jta))
                .set("hibernate.transaction.coordinator_class", "jta")
                .set(
                        "hibernate.transaction.jta.platform",
                        "org.hibernate.engine.transaction.jta.platform.internal.NarayanaJtaPlatform")
                .start(Books.ENTITIES);
        return jta;
    }

    @OnBoth
    void sessionsThatCloseBeforeTheCommitAreSettledWithIt(App app) throws Exception {
        TransactionManager jta = start(app.set("hibernate.jdbc.batch_size", "0"));
        inJta(app, jta, Books::fill);
        jta.begin();
        changeInTwoClosedSessions(app, "v2", "v3");
        jta.commit();
        assertThat(Books.history(app, 1)).as("one snapshot for the transaction").containsExactly("v1[1]");
        jta.begin();
        changeInTwoClosedSessions(app, "undone", "undone too");
        jta.rollback();
        assertThat(app.db.rows("select memo from Entry order by id")).containsExactly("v3", "v1");
        app.assertRestoresWhole();

        start(app.set("hibernate.connection.handling_mode", "DELAYED_ACQUISITION_AND_HOLD"));
        jta.begin();
        changeInTwoClosedSessions(app, "v4", "v5");
        jta.commit();
        assertThat(Books.history(app, 1)).containsExactly("v1[1]", "v3[1]", "v4[1]");
        app.assertRestoresWhole();
    }

    private static void changeInTwoClosedSessions(App app, String first, String second) {
        try (Session session = app.factory().openSession()) {
            session.find(Books.Entry.class, 1L).memo = first;
            session.flush();
        }
        try (StatelessSession session = app.factory().openStatelessSession()) {
            Books.Entry entry = session.get(Books.Entry.class, 1L);
            entry.memo = second;
            session.update(entry);
        }
    }
}
