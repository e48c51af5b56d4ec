package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.policy.schedule.RowClock;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.InheritedDates;
import dev.tenure.internal.storage.shadow.ReachedRows;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.StoredRows;
import jakarta.annotation.Nullable;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;

/**
 * Works out a restored row's dates from its own shadow and its parent's, where those are enough. Most rows then need no slower
 * settling after a restore.
 */
public final class RestoredClocks {
    /** Types whose text no server writes in another way. */
    private static final Set<String> STEADY = Set.of("boolean", "numeric");

    private final StoredRows space;
    private final PolicedTable table;
    private final ClockReader reader;
    private final Map<CoveredColumns, ReachedRows> holders = new HashMap<>();
    private final boolean possible;

    /** For some rows of a table, once the tables before it are in the locator. */
    public RestoredClocks(StoredRows space, PolicedTable table, List<TrackedRow> rows) {
        this.space = space;
        this.table = table;
        this.reader = new ClockReader(space);
        List<CoveredColumns> members = space.catalog().covers(table.name()).stream()
                .filter(cover -> !cover.isRoot() && space.catalog().rule(cover).purges())
                .toList();
        this.possible = table.layout() == space.catalog().table(table.id()).layout()
                && table.stored().stream().allMatch(RestoredClocks::isSteady)
                && members.stream().allMatch(cover -> cover.step().down())
                && table.segments().stream().noneMatch(Segment::remnant);
        RowGraph graph = space.graph().asStored();
        members.stream()
                .filter(cover -> possible)
                .forEach(cover ->
                        holders.put(cover, graph.follow(rows, cover.step().reversed())));
    }

    private static boolean isSteady(Column column) {
        return switch (column.kind()) {
            case INTEGER, TEXT, UUID, DATE, TIMESTAMP, TIMESTAMP_TZ, BINARY -> true;
            default -> STEADY.contains(column.castType().toLowerCase(Locale.ROOT));
        };
    }

    /** A live row with all its clocks, or null if it must be settled once all rows are back. */
    public @Nullable TrackedRow complete(TrackedRow row, RowValues values) {
        if (!possible) {
            return null;
        }
        TrackedRow complete = row;
        for (CoveredColumns cover : space.catalog().covers(table.name())) {
            Rule rule = space.catalog().rule(cover);
            if (cover.isRoot()) {
                RowClock reading = reader.readOwn(rule, table, values);
                if (reading == null) {
                    return null;
                }
                complete = complete.withClock(
                        cover.id(), RootClocks.next(space, SettleMode.RESTORE, rule, complete, reading));
            } else if (rule.purges()) {
                List<TrackedRow> above =
                        Objects.requireNonNull(holders.get(cover)).of(row);
                if (above.isEmpty()) {
                    return null;
                }
                complete = complete.withClock(
                        cover.id(),
                        new InheritedDates(space)
                                .inherited(
                                        cover,
                                        complete,
                                        above,
                                        holder -> holder.clocks().get(cover.parent()),
                                        false));
            }
        }
        for (Segment segment : table.segments()) {
            if (segment.datesOnly() && row.state(segment).keyId() == 0) {
                return null;
            }
        }
        return complete.carriedClocks(table).equals(row.clocks()) ? complete : null;
    }
}
