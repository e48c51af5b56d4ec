package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.storage.format.TrackedRow;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;

/**
 * What Tenure stores about the application's rows, as one transaction sees it: each row's entry in the locator, its encrypted shadow, and
 * the links between rows. It can read shadows, but cannot make or destroy a key.
 */
public interface StoredRows extends TenureTransaction {

    Shadows shadows();

    default Locator locator() {
        return new Locator(this, false);
    }

    default LocatorLinks links() {
        return new LocatorLinks(this);
    }

    /** A new graph, which has read nothing yet. */
    default RowGraph graph() {
        return new RowGraph(this);
    }

    /** Locks rows in the one order that all writers use, and returns those that exist, as they are stored now. */
    default List<TrackedRow> lock(Collection<TrackedRow> rows, RowLockMode lock) {
        List<TrackedRow> locked = new ArrayList<>();
        byTable(rows).values().forEach(group -> locator().lockLater(group, lock, locked::add));
        sql().flush();
        return locked;
    }

    /** Removes every trace of these rows from the locator and the shadows. */
    default void forget(Collection<TrackedRow> rows) {
        locator().remove(rows);
        rows.stream()
                .collect(Collectors.groupingBy(TrackedRow::table))
                .forEach((id, group) -> shadows().remove(catalog().table(id), TrackedRow.ids(group)));
    }
}
