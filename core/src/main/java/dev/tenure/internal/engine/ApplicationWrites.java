package dev.tenure.internal.engine;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.keystore.KeyView;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.settle.StaleCatalogException;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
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
    /** How things stood for the last write of a policed row, and the key store's revision just before. */
    private record Expected(String text, Situation situation, long revision) {}

    private final Installation installation;
    private final Dialect dialect;
    private final String query;
    private volatile @Nullable Expected expected;
    private volatile boolean seenSerializable;

    ApplicationWrites(Installation installation, Home home) {
        this.installation = installation;
        this.dialect = home.dialect();
        this.query = Situation.query(home);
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
                    && last.situation.version() == installation.catalog().version()) {
                sql.together(() -> {
                    noteIsolation(sql);
                    sql.check(query, text -> {
                        if (!text.equals(last.text)) {
                            throw new StaleCatalogException();
                        }
                    });
                    work.accept(installation.workspace(sql, last.situation, view));
                });
                return;
            }
            String text = sql.strings(query).get(0);
            if (pipelined) {
                noteIsolation(sql);
                expected = new Expected(text, Situation.of(text), revision);
            }
            work.accept(installation.workspace(sql, Situation.of(text), view));
        } catch (StaleCatalogException e) {
            expected = null;
            work.accept(installation.workspace(sql));
        }
    }

    private void noteIsolation(Sql sql) {
        if (!seenSerializable) {
            sql.check("select 1 where " + dialect.isSerializable(), yes -> {
                if (!yes.isEmpty()) {
                    seenSerializable = true;
                }
            });
        }
    }
}
