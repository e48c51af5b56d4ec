package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** Opens a {@link BackupMoment} of a database that is still being written to. */
public interface BackupMoments {
    /** Finds the rows of a table that may have been written since a point in time. It may miss some, and name too many. */
    interface RecentWrites {
        /** A condition over the alias {@code r} for rows that were inserted or updated. */
        String written(Sql sql);

        /** The ids of rows that a locator, given quoted, takes for live and that are gone. */
        List<Long> deleted(Sql sql, PolicedShape table, String locator);
    }

    /** The database as it is now. No writer waits for it. */
    BackupMoment now();

    /** A moment at which these tables are as {@code settle} saw them, and which shows what that wrote. */
    BackupMoment settled(List<TableName> tables, Consumer<Transactions> settle);

    /** The writes from now on, where the database can find them faster than a comparison of all rows. */
    Optional<RecentWrites> watch(Sql sql);
}
