package dev.tenure.internal.lifecycle.request;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.keys.store.StoredLedger.Logged;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Tells an erasure's receipt which backups may hold the erased row in the clear, because they were taken before a purge
 * policy covered its values.
 */
public final class PlaintextBackups {
    /** The entry of a ledger that says which rows existed once a version of the catalog had reached them all. */
    private static final String SEALED = "sealed";

    private record Detail(
            @Nullable String database,
            int version,
            @Nullable Long lastRow) {}

    private final Workspace space;
    private final Map<Integer, List<Integer>> clearVersions = new HashMap<>();
    private final Map<String, List<Logged<Detail>>> events = new HashMap<>();

    public PlaintextBackups(Workspace space) {
        this.space = space;
    }

    /** The highest row id so far. A row with a higher one came later, and this process gives only higher ones from now on. */
    public static long lastRow(Workspace space) {
        space.keys().leases().dropRows();
        return space.locator().newest(1).stream()
                .mapToLong(TrackedRow::id)
                .max()
                .orElse(0);
    }

    /** After a change of policy has reached all rows. Without this entry, every row counts as one from before. */
    public void markSealed() {
        int version = space.catalog().version();
        int marked = ours(SEALED).stream()
                .mapToInt(event -> event.detail().version)
                .max()
                .orElse(1);
        if (version > marked
                && space.catalogStore().backfilled() == version
                && space.isOwner()
                && space.catalog().tables().stream()
                        .anyMatch(table ->
                                IntStream.range(marked, version).anyMatch(earlier -> wasClear(table, earlier)))) {
            space.log(
                    SEALED,
                    Map.of("database", space.instance().databaseId(), "version", version, "lastRow", lastRow(space)));
        }
    }

    /** The advice for one erased row, if there is any. */
    Optional<String> note(TrackedRow row) {
        PolicedTable table = space.table(row);
        List<Integer> versions = clearVersions.computeIfAbsent(
                table.id(),
                id -> IntStream.range(1, space.catalog().version())
                        .filter(version -> wasClear(table, version))
                        .boxed()
                        .toList());
        if (versions.isEmpty()) {
            return Optional.empty();
        }
        int last = versions.get(versions.size() - 1);
        if (ours(SEALED).stream()
                .anyMatch(mark -> mark.detail().version > last
                        && mark.detail().lastRow != null
                        && row.id() > mark.detail().lastRow)) {
            return Optional.empty();
        }
        String values =
                "no purge policy covered these values of " + table.facts().label();
        Logged<Detail> from = change(versions.get(0));
        Logged<Detail> until = change(last + 1);
        if (from == null || until == null) {
            return Optional.of("Backups taken while " + values + " keep them. Delete those backups.");
        }
        // The rows of a table that was not policed got their ids only later.
        boolean numbered = versions.stream()
                .allMatch(version -> space.history().apply(version).tables().stream()
                        .anyMatch(earlier -> earlier.id() == table.id()));
        List<Logged<Detail>> recorded = events("backup").stream()
                .filter(backup -> backup.sequence() > from.sequence() && backup.sequence() < until.sequence())
                .toList();
        // A backup with a lower last row was taken before this row came.
        Logged<Detail> start = recorded.stream()
                .filter(backup -> numbered && backup.detail().lastRow != null && row.id() > backup.detail().lastRow)
                .findFirst()
                .orElse(from);
        long holding = recorded.stream()
                .filter(backup -> backup.sequence() > start.sequence())
                .count();
        String taken = "Backups taken while " + values + ", after " + shown(start) + " and until " + shown(until)
                + ", keep them. ";
        return Optional.of(taken
                + (holding > 0
                        ? "Delete those backups; Tenure recorded " + holding + "."
                        : start.equals(from)
                                ? "Delete those backups, if there are any."
                                : "Tenure recorded none: the row is newer than its last one."));
    }

    /** Whether an earlier catalog left a column in the clear that is sealed today. */
    private boolean wasClear(PolicedTable table, int version) {
        Set<Integer> today = sealed(table);
        return space.history().apply(version).tables().stream()
                .filter(earlier -> earlier.id() == table.id())
                .findFirst()
                .map(earlier -> earlier.stored().stream()
                        .map(Column::id)
                        .anyMatch(id -> today.contains(id) && !sealed(earlier).contains(id)))
                .orElse(!today.isEmpty());
    }

    private static Set<Integer> sealed(PolicedTable table) {
        return table.segments().stream()
                .filter(Segment::sealed)
                .flatMap(segment -> table.columns(segment.columns()).stream())
                .map(Column::id)
                .collect(Collectors.toSet());
    }

    /** Null if it is not known, or if a restored database has used the number again. */
    private @Nullable Logged<Detail> change(int version) {
        List<Logged<Detail>> found = Stream.of("policy-change", "migration", "adoption")
                .flatMap(kind -> ours(kind).stream())
                .filter(event -> event.detail().version == version)
                .toList();
        return found.size() == 1 ? found.get(0) : null;
    }

    private List<Logged<Detail>> ours(String kind) {
        return events(kind).stream()
                .filter(event -> space.instance().databaseId().equals(event.detail().database))
                .toList();
    }

    /** Newest first. */
    private List<Logged<Detail>> events(String kind) {
        return events.computeIfAbsent(
                kind, same -> space.keys().ledger().newest(kind, Detail.class, any -> true, Integer.MAX_VALUE));
    }

    private static String shown(Logged<Detail> event) {
        return event.at().truncatedTo(ChronoUnit.SECONDS).toString();
    }
}
