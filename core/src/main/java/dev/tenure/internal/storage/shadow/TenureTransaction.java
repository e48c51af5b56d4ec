package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.storage.live.LiveRows;
import dev.tenure.internal.storage.live.LiveWrites;

/** One transaction in a database where Tenure is set up: its connection, where Tenure's tables are, and the application's live rows. */
public interface TenureTransaction extends PoliciesInForce {

    Sql sql();

    TenureTables tenureTables();

    /** Runs work that the guard would refuse to anyone else. */
    void unguarded(Runnable work);

    default LiveRows liveRows() {
        return new LiveRows(sql(), dialect());
    }

    default LiveWrites liveWrites() {
        return new LiveWrites(sql(), dialect());
    }

    default Dialect dialect() {
        return tenureTables().dialect();
    }

    /** The quoted name of one of Tenure's own tables. */
    default String nameOf(TenureTable table) {
        return tenureTables().table(table);
    }

    default CatalogStore catalogStore() {
        return new CatalogStore(sql(), tenureTables());
    }
}
