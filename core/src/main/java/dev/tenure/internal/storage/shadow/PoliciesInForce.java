package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/**
 * The policies that apply to one transaction, and the time at which it applies them. This is all that a class needs in order to work
 * out dates, and it gives no access to the database or to keys.
 */
public interface PoliciesInForce {

    Catalog catalog();

    /** Gives an earlier version of the catalog, for reading what was stored under it. */
    IntFunction<Catalog> history();

    Schedule schedule();

    /** The time of the transaction. It is read from the clock once. */
    Instant now();

    default PurgeDates dates() {
        return new PurgeDates(catalog(), schedule());
    }

    default PolicedTable table(TrackedRow row) {
        return catalog().table(row.table());
    }

    /** Rows by their tables, parents first. Rows of tables that are no longer policed are left out. */
    default Map<PolicedTable, List<TrackedRow>> byTable(Collection<TrackedRow> rows) {
        if (rows.isEmpty()) {
            return Map.of();
        }
        if (rows.size() == 1) {
            PolicedTable table = table(rows.iterator().next());
            return catalog()
                            .find(table.name())
                            .filter(policed -> policed.id() == table.id())
                            .isPresent()
                    ? Map.of(table, List.copyOf(rows))
                    : Map.of();
        }
        Map<Integer, List<TrackedRow>> groups = new HashMap<>();
        rows.forEach(row ->
                groups.computeIfAbsent(row.table(), id -> new ArrayList<>()).add(row));
        Map<PolicedTable, List<TrackedRow>> ordered = new LinkedHashMap<>();
        catalog().tables().forEach(table -> ordered.compute(table, (t, none) -> groups.get(table.id())));
        return ordered;
    }
}
