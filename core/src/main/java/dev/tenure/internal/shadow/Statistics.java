package dev.tenure.internal.shadow;

import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.sql.Sql;
import java.util.List;

/**
 * Keeps the planner's statistics up with a table that is being filled. A plan that was made while Tenure's tables were small
 * scans them, and the driver keeps it, so the time would grow with the square of the rows.
 */
public final class Statistics {
    private static final int GROWTH = 8;

    private final PolicedTable table;
    private long rows;
    private long next = 2L * Sql.CHUNK;

    public Statistics(PolicedTable table) {
        this.table = table;
    }

    public void added(int count, Workspaces spaces) {
        rows += count;
        if (rows >= next) {
            next *= GROWTH;
            spaces.execute(space -> space.home()
                    .dialect()
                    .analyze(
                            space.sql(),
                            List.of(
                                    table.shadow(),
                                    space.home().name(OwnTable.LOCATOR),
                                    space.home().name(OwnTable.LINK))));
        }
    }
}
