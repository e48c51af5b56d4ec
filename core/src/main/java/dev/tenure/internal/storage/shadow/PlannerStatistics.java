package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.catalog.TenureTable;
import java.util.List;
import java.util.stream.Stream;

/**
 * Keeps the planner's statistics up with a table that is being filled. A plan that was made while Tenure's tables were small
 * scans them, and the driver keeps it, so the time would grow with the square of the rows.
 */
public final class PlannerStatistics {
    private static final int GROWTH = 8;

    /** From this size on, every plan goes through the indexes. */
    private static final int LARGE = 10_000;

    private final List<TableName> others;
    private long rows;
    private long next = 2L * Sql.CHUNK;

    /** For the locator and these other tables. */
    public PlannerStatistics(List<TableName> others) {
        this.others = others;
    }

    public synchronized void added(int count, Workspaces spaces) {
        rows += count;
        if (rows >= next && next < LARGE) {
            next *= GROWTH;
            spaces.execute(space -> space.tenureTables()
                    .dialect()
                    .analyze(
                            space.sql(),
                            Stream.concat(
                                            others.stream(),
                                            Stream.of(TenureTable.LOCATOR, TenureTable.LINK)
                                                    .map(space.tenureTables()::name))
                                    .toList()));
        }
    }
}
