package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Kept;
import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.format.TrackedRow;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Counts what a sweep purges and keeps, by table and cause, so that its report stays small however many rows it takes.
 */
public final class SweepTotals {

    private static final int MAX_FAILURES = 100;

    private static final int NAMED_ROWS = 5;

    private record Refusal(TableName table, String why) {}

    private record Keeper(String table, List<String> attributes, Kept.Reason reason, String by) {}

    private final Map<Purged, Long> purged = new LinkedHashMap<>();
    private final Map<Keeper, Long> kept = new LinkedHashMap<>();
    private final Map<Keeper, Instant> until = new HashMap<>();
    private final Set<String> notes = new LinkedHashSet<>();
    private final List<String> failures = new ArrayList<>();
    private final Map<Refusal, List<Long>> refusedRows = new LinkedHashMap<>();
    private final Map<Refusal, Long> refusedCounts = new HashMap<>();
    private long snapshots;
    private long keys;
    private boolean keysFinal;

    void going(PurgeDecision decision) {
        PolicedTable table = decision.table();
        Map<String, List<String>> byCause = new LinkedHashMap<>();
        decision.going()
                .forEach((segment, cause) ->
                        byCause.computeIfAbsent(cause, c -> new ArrayList<>()).addAll(segment.columns()));
        byCause.forEach((cause, columns) -> purged(table, columns, decision.goesWhole(), decision.row(), cause));
    }

    /** Counts one row's columns as gone. */
    public void purged(PolicedTable table, List<String> columns, boolean wholeRow, TrackedRow row, String cause) {
        if (!columns.isEmpty()) {
            purged.merge(
                    new Purged(table.name().toString(), table.attributes(columns), wholeRow, !row.live(), cause, 0),
                    1L,
                    Long::sum);
        }
    }

    /** Counts the columns of a row that had been purged before. */
    public void purgedEarlier(PolicedTable table, TrackedRow row) {
        purged(
                table,
                table.segments().stream()
                        .filter(segment -> segment.sealed() && !row.holds(segment))
                        .flatMap(segment -> segment.columns().stream())
                        .toList(),
                false,
                row,
                "");
    }

    void staying(PurgeDecision decision) {
        Map<PurgeDecision.Stay, List<String>> byStay = new LinkedHashMap<>();
        decision.staying()
                .forEach((segment, stay) ->
                        byStay.computeIfAbsent(stay, s -> new ArrayList<>()).addAll(segment.columns()));
        byStay.values().removeIf(List::isEmpty);
        byStay.forEach((stay, columns) ->
                kept(decision.table().name().toString(), decision.table().attributes(columns), stay));
    }

    void kept(String table, List<String> attributes, PurgeDecision.Stay stay) {
        count(new Keeper(table, attributes, stay.reason(), stay.by()), 1, stay.until());
    }

    private void count(Keeper keeper, long rows, Instant end) {
        kept.merge(keeper, rows, Long::sum);
        until.merge(keeper, end, (a, b) -> a.isAfter(b) ? a : b);
    }

    void snapshotsRemoved(long count) {
        snapshots += count;
    }

    void keysDestroyed(long count) {
        keys += count;
    }

    long keysDestroyed() {
        return keys;
    }

    void keysFinal(boolean areFinal) {
        keysFinal = areFinal;
    }

    boolean keysFinal() {
        return keysFinal;
    }

    void fail(String failure) {
        if (failures.size() < MAX_FAILURES) {
            failures.add(failure);
        } else {
            note("Only the first " + MAX_FAILURES + " failures are listed.");
        }
    }

    /** Rows of one table that fail for one reason make one failure, so that they cannot crowd out another table's. */
    void rowFailed(TableName table, long id, String why) {
        Refusal refusal = new Refusal(table, why);
        if (refusedCounts.merge(refusal, 1L, Long::sum) <= NAMED_ROWS) {
            refusedRows.computeIfAbsent(refusal, first -> new ArrayList<>()).add(id);
        }
    }

    private Stream<String> refusals() {
        return refusedRows.entrySet().stream().map(entry -> {
            long count = refusedCounts.getOrDefault(entry.getKey(), 0L);
            return (count == 1 ? "Row " : "Rows ")
                    + entry.getValue().stream().map(String::valueOf).collect(Collectors.joining(", "))
                    + (count > NAMED_ROWS ? " and " + (count - NAMED_ROWS) + " more" : "") + " of "
                    + entry.getKey().table + (count == 1 ? " was" : " were") + " not purged. " + entry.getKey().why;
        });
    }

    public void note(String note) {
        notes.add(note);
    }

    void add(SweepTotals other) {
        other.purged.forEach((what, rows) -> purged.merge(what, rows, Long::sum));
        other.kept.forEach((keeper, rows) -> count(keeper, rows, Objects.requireNonNull(other.until.get(keeper))));
        Stream.concat(other.refusals(), other.failures.stream()).forEach(this::fail);
        notes.addAll(other.notes);
        snapshots += other.snapshots;
        keys += other.keys;
    }

    public SweepReport report(Instant asOf) {
        List<Purged> went = new ArrayList<>();
        purged.forEach((p, rows) ->
                went.add(new Purged(p.table(), p.attributes(), p.wholeRow(), p.deletedEarlier(), p.cause(), rows)));
        went.sort(
                Comparator.comparing(Purged::table).thenComparing(Purged::cause).thenComparing(Purged::toString));
        List<Kept> stayed = new ArrayList<>();
        kept.forEach((k, rows) -> stayed.add(new Kept(
                k.table, k.attributes, k.reason, k.by, Schedule.shown(Objects.requireNonNull(until.get(k))), rows)));
        stayed.sort(Comparator.comparing(Kept::table).thenComparing(Kept::by).thenComparing(Kept::toString));
        return new SweepReport(
                asOf,
                List.copyOf(went),
                List.copyOf(stayed),
                snapshots,
                keys,
                Stream.concat(refusals(), failures.stream()).toList(),
                List.copyOf(notes));
    }
}
