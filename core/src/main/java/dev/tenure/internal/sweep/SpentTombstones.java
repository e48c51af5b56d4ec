package dev.tenure.internal.sweep;

import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.retain.Retentions;
import dev.tenure.internal.shadow.Locator;
import dev.tenure.internal.shadow.RowGraph;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Lock;
import dev.tenure.internal.sql.Sql;
import java.util.Collection;
import java.util.List;

/** Removes the tombstones that have no key left, once nothing is found through them any more. */
record SpentTombstones(Workspace space) {

    /** Removes the next ones, and returns how many. */
    int remove() {
        Home home = space.home();
        List<Long> ids = space.sql()
                .longs(
                        "select row_id from " + home.table(OwnTable.LOCATOR) + " l where due_at = ?"
                                + " and " + space.locator().isChildless("l.row_id")
                                + " and not exists (select 1 from " + home.table(OwnTable.SNAPSHOT_LOCATOR)
                                + " s where s.row_id = l.row_id)"
                                + " and not exists (select 1 from " + home.table(OwnTable.ORDER_ROW) + " r join "
                                + home.table(OwnTable.ORDER)
                                + " o on o.id = r.order_id where r.row_id = l.row_id and o.kind = 'HOLD' and o.released = 0)",
                        Locator.SPENT);
        int removed = 0;
        for (List<Long> chunk : Sql.chunks(ids)) {
            RowGraph graph = space.graph();
            Collection<TrackedRow> spent = graph.rows(chunk).values();
            graph.readParents(spent);
            Retentions retentions = new Retentions(space, graph, spent);
            List<TrackedRow> unneeded = spent.stream()
                    .filter(row -> retentions
                                    .beyond(space.now(), row, space.table(row).storedNames())
                                    .isEmpty()
                            && !leadsToOwnedValues(row, graph))
                    .toList();
            space.forget(space.lock(unneeded, Lock.NO_WAIT));
            removed += unneeded.size();
            if (removed >= Sql.CHUNK) {
                break;
            }
        }
        return removed;
    }

    /** An erasure of the deleted row must still reach the one-to-one rows that it owned. */
    private boolean leadsToOwnedValues(TrackedRow row, RowGraph graph) {
        return space.catalog().covers(space.table(row).name()).stream()
                .filter(cover -> space.catalog().rule(cover).purges())
                .flatMap(cover -> space.catalog().children(cover).stream())
                .filter(child -> !child.step().down())
                .flatMap(child -> graph.follow(List.of(row), child.step()).all().stream())
                .anyMatch(owned -> space.table(owned).segments().stream().anyMatch(owned::holds));
    }
}
