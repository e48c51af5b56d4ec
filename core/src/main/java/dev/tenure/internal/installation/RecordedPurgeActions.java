package dev.tenure.internal.installation;

import dev.tenure.TenureException;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.storage.shadow.KeyAccess;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;

/**
 * Records in the ledger the tables for which the application has purge actions. The command line cannot run that code,
 * so it reads this and leaves those rows to the application.
 */
public record RecordedPurgeActions(Installation installation) {
    private static final String KIND = "purge-actions";

    private record Detail(List<Integer> tables) {}

    /** The ids of those tables. */
    public Set<Integer> tables() {
        return Set.copyOf(installation
                .keys()
                .ledger()
                .last(KIND, installation.instance().databaseId(), Detail.class)
                .map(Detail::tables)
                .orElse(List.of()));
    }

    /** Those of a copy are not the primary's. */
    public void record(KeyAccess keyAccess, Set<Integer> tables) {
        if (!tables.equals(tables()) && keyAccess.isOwner()) {
            keyAccess.log(KIND, Map.of("database", keyAccess.instance().databaseId(), "tables", new TreeSet<>(tables)));
        }
    }

    /** Leaves the rows of those tables to the application's next sweep. */
    public BeforePurge leaveToApplication() {
        Set<Integer> tables = tables();
        return tables.isEmpty()
                ? BeforePurge.NOTHING
                : (space, rows) -> {
                    if (tables.contains(rows.table().id())) {
                        throw new TenureException(
                                "The application acts before these values go, and the command line cannot run its code. Leave them to its next sweep, or purge them with `tenure sweep --skip-actions`.");
                    }
                };
    }
}
