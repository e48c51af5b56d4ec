package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Counts, for a health check, rows that a sweep should have purged by now. It reads only a few pages each time, so it
 * costs the same in a database of any size. Retained and held rows stay due for years, so each count goes on where the
 * last one ended, and stays where it found something.
 */
public final class OverdueRows {

    private static final int PAGES = 4;
    private static final Locator.Due START = new Locator.Due(Long.MIN_VALUE, 0);

    private Locator.Due from = START;

    /** At least how many rows a sweep at that instant would have purged. */
    public synchronized long count(Workspace space, Instant asOf) {
        long found = 0;
        Locator.Due cursor = from;
        for (int i = 0; i < PAGES; i++) {
            List<Locator.Due> page = space.locator().due(asOf, cursor);
            Set<Long> ids = page.stream().map(Locator.Due::rowId).collect(Collectors.toSet());
            RowGraph graph = space.graph();
            found += new PurgeDecider(space, graph, asOf)
                    .decide(graph.rows(ids).values()).values().stream()
                            .filter(decision -> ids.contains(decision.row().id())
                                    && !decision.going().isEmpty())
                            .count();
            cursor = page.size() < Sql.CHUNK ? START : page.get(page.size() - 1);
            if (found == 0) {
                from = cursor;
            }
            if (cursor.equals(START)) {
                break;
            }
        }
        return found;
    }
}
