package dev.tenure.internal.installation;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.StatementTexts;
import dev.tenure.internal.keys.store.KeyView;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.Settler;
import dev.tenure.internal.write.settle.StaleCatalogException;
import jakarta.annotation.Nullable;
import java.util.function.Consumer;

/**
 * Runs the settling of an application's writes, again if the catalog changes under it.
 *
 * <p>Where it can, it takes things to stand as they last did, and checks that in the first round trip of the work itself. A statement for a
 * column that has since been dropped would abort the transaction, so it does not after the key store has been told of a change. A migration
 * tells it while it keeps all writers of policed tables out.
 */
public final class ApplicationWrites {
    /** How things stood for the last write of a policed row, the condition that they no longer do, and the key store's revision just before. */
    private record Expected(String changed, InstallationState state, long revision) {}

    private final Installation installation;
    private final Dialect dialect;
    private final String query;
    private final StatementTexts texts = new StatementTexts();
    private volatile @Nullable Expected expected;
    private volatile boolean seenSerializable;

    ApplicationWrites(Installation installation, TenureTables tenureTables) {
        this.installation = installation;
        this.dialect = tenureTables.dialect();
        this.query = InstallationState.query(tenureTables);
    }

    /**
     * Gives the work a workspace in the application's transaction.
     *
     * @param policed whether the transaction has written a policed table
     * @param committing whether the commit comes next
     */
    public void settle(Sql sql, boolean policed, boolean committing, Consumer<Workspace> settling) {
        Consumer<Workspace> work = space -> {
            if (policed && committing && seenSerializable) {
                dialect.settleInTurn(sql);
            } else if (policed && committing) {
                new Settler(space).runDeferredTriggers();
            }
            settling.accept(space);
        };
        boolean pipelined = policed && dialect.pipelines();
        installation.keys().leases().allow();
        KeyView view = installation.keys().view();
        long revision = pipelined ? view.number() : 0;
        Expected last = expected;
        try {
            if (pipelined
                    && last != null
                    && last.revision == revision
                    && last.state.version() == installation.catalog().version()) {
                sql.together(texts, () -> {
                    noteIsolation(sql);
                    sql.check(last.changed, () -> {
                        throw new StaleCatalogException();
                    });
                    work.accept(installation.workspace(sql, last.state, view));
                });
                return;
            }
            InstallationState state = InstallationState.of(sql.strings(query).get(0));
            if (pipelined) {
                noteIsolation(sql);
                expected = new Expected(state.hasChanged(installation.tenureTables()), state, revision);
            }
            work.accept(installation.workspace(sql, state, view));
        } catch (StaleCatalogException e) {
            expected = null;
            work.accept(installation.workspace(sql));
        }
    }

    private void noteIsolation(Sql sql) {
        if (!seenSerializable) {
            sql.check(dialect.isSerializable(), () -> seenSerializable = true);
        }
    }
}
