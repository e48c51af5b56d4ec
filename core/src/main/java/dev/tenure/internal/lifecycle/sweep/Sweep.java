package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.Purged;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.annotations.KeyScope;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PurgedRows;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.policy.schedule.Schedule;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.shadow.LargeObjects;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.RowGraph;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.PendingDates;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Purges everything that is due: first live values, then snapshots, then their keys. It works in chunks that each
 * commit, so it can be stopped and run again.
 */
public final class Sweep {

    /** How much a sweep does. */
    public enum Effect {
        /** It only reports. */
        NONE,
        /** It changes the database and touches no key, as for a pretended date. */
        ROWS_ONLY,
        ALL
    }

    private record Chunk(Map<Long, PurgeDecision> decisions, List<PurgedRows> purged) {}

    private final Workspaces spaces;
    private final Instant asOf;
    private final Effect effect;
    private final LockRetry retry = new LockRetry();
    private final SweepTotals totals = new SweepTotals();

    /** Rows that were purged in part and are still due, which may put them ahead of the sweep again. */
    private final Set<Long> done = new HashSet<>();

    /** The tables of which a row could not be purged. */
    private final Set<TableName> refusing = new HashSet<>();

    private BeforePurge actions = BeforePurge.NOTHING;
    private @Nullable String policy;
    private boolean all;
    private boolean keysWait;

    public Sweep(Workspaces spaces, Instant asOf, Effect effect) {
        this.spaces = spaces;
        this.asOf = asOf;
        this.effect = effect;
    }

    /** Has it run the application's actions before each purge of live rows. */
    public Sweep running(BeforePurge given) {
        actions = given;
        return this;
    }

    /** Sweeps only the values that one purge policy makes due, or the snapshots of one retain policy. */
    public SweepReport ofPolicy(String name) {
        policy = name;
        return everything();
    }

    public SweepReport everything() {
        all = policy == null;
        if (effect == Effect.NONE) {
            done.addAll(new PendingDates(spaces).followers());
            Sql.chunks(done).forEach(this::rows);
        } else {
            new PendingDates(spaces).passOn(this::failed);
        }
        Locator.Due cursor = new Locator.Due(Long.MIN_VALUE, 0);
        for (List<Locator.Due> page = due(cursor); !page.isEmpty(); page = due(page.get(page.size() - 1))) {
            rows(page.stream()
                    .map(Locator.Due::rowId)
                    .filter(id -> !done.remove(id))
                    .toList());
            int size = page.size();
            spaces.progress()
                    .advance(
                            effect == Effect.NONE ? "Looking at due rows" : "Purging",
                            size,
                            () -> size + spaces.run(space -> space.locator().countDue(asOf)));
        }

        for (List<Long> page = dueSnapshots(0); !page.isEmpty(); page = dueSnapshots(page.get(page.size() - 1))) {
            snapshots(page);
        }
        int removed = effect == Effect.NONE ? 0 : 1;
        while (removed > 0) {
            removed = retry.retry(() -> spaces.run(space -> new TombstoneRemoval(space).remove()));
        }
        return finish(true);
    }

    /** Sweeps only these rows and their snapshots, and reports every snapshot that stays. */
    public SweepReport only(Collection<Long> rowIds) {
        Sql.chunks(rowIds).forEach(this::rows);
        Sql.chunks(spaces.run(space -> new ArchiveIndex(space).withRows(rowIds)))
                .forEach(this::snapshots);
        return finish(false);
    }

    private List<Locator.Due> due(Locator.Due after) {
        return spaces.run(space -> space.locator()
                .due(
                        asOf.isAfter(Schedule.NEVER)
                                ? Schedule.NEVER
                                : asOf.isBefore(Schedule.ALWAYS) ? Schedule.ALWAYS : asOf,
                        after));
    }

    private List<Long> dueSnapshots(long after) {
        return spaces.run(space -> new ArchiveIndex(space).due(asOf, policy, after));
    }

    private void rows(List<Long> ids) {
        retry.each(
                ids,
                chunk -> {
                    Chunk result = spaces.run(space -> purge(space, chunk));
                    Map<Long, PurgeDecision> decisions = result.decisions;
                    Set<Long> candidates = Set.copyOf(chunk);
                    for (PurgeDecision decision : decisions.values()) {
                        totals.going(decision);
                        if (candidates.contains(decision.row().id())) {
                            totals.staying(decision);
                            if (effect != Effect.NONE
                                    && !decision.going().isEmpty()
                                    && !decision.staying().isEmpty()) {
                                done.add(decision.row().id());
                            }
                        }
                    }
                    if (effect != Effect.NONE
                            && decisions.values().stream()
                                    .anyMatch(decision -> !decision.going().isEmpty())) {
                        spaces.liveRowsChanged();
                        spaces.purged(result.purged);
                    }
                },
                this::failed);
    }

    private void failed(long id, TenureException failure) {
        spaces.execute(space -> space.graph().rows(List.of(id)).values().stream()
                .map(space::table)
                .forEach(table -> {
                    refusing.add(table.name());
                    totals.rowFailed(table.name(), id, String.valueOf(failure.getMessage()));
                }));
    }

    /** A row that is only here because another needs it is left to its own turn, unless it goes with that one now. */
    private Chunk purge(Workspace space, List<Long> due) {
        List<Long> ids = actions.equals(BeforePurge.NOTHING) ? due : Purge.withHolders(space, due);
        Set<Long> candidates = Set.copyOf(ids);
        if (effect == Effect.NONE) {
            RowGraph graph = space.graph();
            Map<Long, PurgeDecision> decisions = new PurgeDecider(space, graph, asOf, policy)
                    .decide(graph.rows(ids).values());
            decisions
                    .values()
                    .removeIf(decision -> !candidates.contains(decision.row().id())
                            && (!decision.goesWhole()
                                    || decision.going().keySet().stream()
                                            .anyMatch(segment -> !space.dates()
                                                    .due(decision.row(), segment)
                                                    .at()
                                                    .isAfter(asOf))));
            return new Chunk(decisions, List.of());
        }
        Purge purge = new Purge(space, asOf, policy, effect == Effect.ALL);
        Map<Long, PurgeDecision> decisions = purge.decideLocked(ids);
        decisions
                .values()
                .removeIf(decision -> !candidates.contains(decision.row().id()) && !decision.goesWhole());
        return new Chunk(decisions, purge.apply(decisions, actions));
    }

    private void snapshots(List<Long> ids) {
        retry.each(
                ids,
                chunk -> totals.add(spaces.run(space -> new SnapshotExpiry(space, asOf).expire(chunk, effect))),
                (id, failure) -> totals.fail("Snapshot " + id + " was not removed. " + failure.getMessage()));
    }

    private SweepReport finish(boolean endBuckets) {
        if (effect != Effect.NONE) {
            retry.each(
                    List.of(true),
                    once -> spaces.execute(space -> new LargeObjects(space).unlinkReleased()),
                    (once, failure) ->
                            totals.fail("Large objects of purged values were not removed. " + failure.getMessage()));
        }
        if (effect == Effect.ALL) {
            spaces.afterCommit(later -> destroyKeys(later, endBuckets));
            if (spaces.joinsTransaction()) {
                totals.note("The keys are destroyed when the surrounding transaction commits.");
            }
        }
        return totals.report(asOf);
    }

    private void destroyKeys(Workspaces later, boolean endBuckets) {
        KeyDestruction destruction = new KeyDestruction(later, totals);
        if (!destruction.queued()) {
            keysWait = true;
            return;
        }
        if (endBuckets) {
            endBuckets(later, destruction);
        }
        SweepReport report = totals.report(asOf);
        Map<String, Long> byCause = report.purged().stream()
                .collect(Collectors.groupingBy(Purged::cause, TreeMap::new, Collectors.summingLong(Purged::rows)));
        later.execute(space -> space.keys()
                .ledger()
                .append(
                        asOf,
                        "sweep",
                        Map.of(
                                "allOf",
                                all ? space.instance().databaseId() : "",
                                "rowsByCause",
                                byCause,
                                "snapshots",
                                report.snapshotsRemoved(),
                                "keys",
                                report.keysDestroyed(),
                                "failures",
                                report.failures().size())));
        destruction.finish();
    }

    /** A policy's shared keys may go only when each of its rows that was due has been purged or sealed again. */
    private void endBuckets(Workspaces later, KeyDestruction destruction) {
        if (refusing.isEmpty()) {
            destruction.endBuckets(asOf, policy);
            return;
        }
        Catalog catalog = later.run(Workspace::catalog);
        Set<String> waiting = refusing.stream()
                .flatMap(table -> catalog.covers(table).stream())
                .map(cover -> catalog.rule(cover).name())
                .collect(Collectors.toSet());
        catalog.policies().stream()
                .filter(waits -> waits.kind() == Policy.Kind.PURGE
                        && waits.keys() != KeyScope.RECORD
                        && waiting.contains(waits.name())
                        && (policy == null || policy.equals(waits.name())))
                .forEach(
                        waits -> totals.note(
                                "The day or month keys of \"" + waits.name()
                                        + "\" wait for the rows that failed, so backups still hold the values of its other purged rows."));
        catalog.rules().stream()
                .filter(Rule::purges)
                .map(Rule::name)
                .distinct()
                .filter(name -> !waiting.contains(name) && (policy == null || policy.equals(name)))
                .forEach(name -> destruction.endBuckets(asOf, name));
    }

    /** Whether it could not tell that the database and the key store are the current ones, and so destroyed no key. */
    public boolean keysWait() {
        return keysWait;
    }

    /** Whether the keys that it destroyed are final. */
    public boolean keysFinal() {
        return totals.keysFinal();
    }
}
