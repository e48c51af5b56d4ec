package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.InheritedDates;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Locks locator entries so that two writers never deadlock.
 *
 * <p>Most transactions lock only the entries of rows that they have written, which nobody else can want. Where a date is read from another
 * table, a writer needs the entries of rows that it has not written, and finds some of those only once it has others. It then waits just
 * once, for all that it knows of and in the one order of all writers. If a row that it finds later is locked, it gives all back, and starts
 * again with that row among the first. Rows that have no entry to lock are {@linkplain TrackingClaims claimed} in the same way, before that.
 */
final class RowLocks {
    private static final String SAVEPOINT = "savepoint tenure_locks";

    private static final int POLLS = 2000;
    private static final long LONGEST_PAUSE_NANOS = 4_000_000;

    /** Nothing has been written, and the work must start again. */
    static final class Busy extends RuntimeException {
        private static final long serialVersionUID = 1L;
    }

    /**
     * What one catalog asks for.
     *
     * @param parents for each table, the references whose parent its writers lock, so that two who affect one date meet there
     * @param shared the tables whose entries a transaction may lock without having written the row
     */
    record Plan(Map<TableName, List<Reference>> parents, Set<TableName> shared) {
        static Plan of(Catalog catalog) {
            return catalog.compiled(Plan.class, Plan::compile);
        }

        private static Plan compile(Catalog catalog) {
            Set<Link> locked = new LinkedHashSet<>();
            Set<Link> shared = new HashSet<>();
            for (Rule rule : catalog.rules()) {
                for (DateInput input : rule.draft().inputs()) {
                    boolean followed = InheritedDates.followsParent(catalog, rule)
                            && input.equals(Objects.requireNonNull(rule.draft().anchor())
                                    .input());
                    List<Link> links = input.path().stream().map(LinkStep::link).toList();
                    locked.addAll(followed ? List.of() : links);
                    shared.addAll(followed && rule.purges() && links.size() == 1 ? List.of() : links);
                }
                rule.covers().stream()
                        .filter(cover -> rule.purges()
                                && !cover.isRoot()
                                && !cover.step().down())
                        .forEach(cover -> shared.add(cover.step().link()));
            }
            return new Plan(
                    locked.stream()
                            .map(catalog::reference)
                            .collect(Collectors.groupingBy(
                                    reference -> reference.link().child())),
                    shared.stream()
                            .flatMap(link -> Stream.of(link.child(), link.parent()))
                            .collect(Collectors.toSet()));
        }

        List<Reference> parents(PolicedTable table) {
            return parents.getOrDefault(table.name(), List.of());
        }
    }

    private final StoredRows space;
    private final SettleMode mode;
    private final Map<Long, TrackedRow> wanted = new HashMap<>();
    private boolean marked;
    private boolean holding;
    private final @Nullable RowsBeforeWrite ahead;
    private boolean triggersToRun;
    private @Nullable TrackingClaims claims;

    /** The last two are as for a {@link Settler}. */
    RowLocks(StoredRows space, SettleMode mode, @Nullable RowsBeforeWrite ahead, boolean committing) {
        this.space = space;
        this.mode = mode;
        this.ahead = ahead;
        this.triggersToRun = committing;
    }

    /**
     * Begins an attempt. It takes the claims that earlier ones found a need for, and tracks the rows that were read before their write.
     * Returns whether entries may be locked now, so that no other may be waited for.
     */
    boolean begin(Workspace workspace) {
        if (claims != null && !claims.areHeld()) {
            runDeferredTriggers();
            claims.take();
            marked = false;
        }
        if (ahead == null || ahead.isEmpty()) {
            return false;
        }
        runDeferredTriggers();
        ahead.track(workspace, this);
        return true;
    }

    /** One that ran at the commit could wait for a row whose writer waits for what is taken here. */
    private void runDeferredTriggers() {
        if (triggersToRun) {
            space.dialect().runDeferred(space.sql());
        }
        triggersToRun = false;
    }

    boolean isAheadOfBackfill() {
        return ahead != null;
    }

    /** Those that it is asked to cover are taken when the next attempt begins. */
    TrackingClaims claims() {
        if (claims == null) {
            claims = new TrackingClaims(space);
        }
        return claims;
    }

    /** Returns those of the rows that exist, as they are stored now. */
    List<TrackedRow> take(Collection<TrackedRow> rows) {
        if (rows.isEmpty()
                || (mode != SettleMode.WRITE && mode != SettleMode.AHEAD)
                || ((ahead == null || ahead.isEmpty())
                        && Plan.of(space.catalog()).shared.isEmpty())) {
            return rows.isEmpty() ? List.of() : space.lock(rows, mode.locatorLock());
        }
        Set<Long> ids = Set.copyOf(TrackedRow.ids(rows));
        Set<Long> added = new HashSet<>();
        rows.stream().filter(row -> wanted.put(row.id(), row) == null).forEach(row -> added.add(row.id()));
        if (holding) {
            List<TrackedRow> got = space.lock(rows, RowLockMode.SKIP);
            if (!new HashSet<>(TrackedRow.ids(got)).containsAll(added)) {
                throw new Busy();
            }
            return got;
        }
        if (!marked) {
            space.sql().later(SAVEPOINT);
        }
        marked = true;
        holding = true;
        return (space.tenureTables().dialect().forgetsWaits() ? space.lock(wanted.values(), RowLockMode.WAIT) : poll())
                .stream().filter(row -> ids.contains(row.id())).toList();
    }

    /** Takes all or none until it has all, and in the end waits in the ordinary way. */
    private List<TrackedRow> poll() {
        for (int tries = 0; tries < POLLS; tries++) {
            List<TrackedRow> got = space.lock(wanted.values(), RowLockMode.SKIP);
            if (got.size() == wanted.size()
                    || got.size()
                            == space.locator()
                                    .asStored()
                                    .byIds(wanted.keySet(), RowLockMode.NONE)
                                    .size()) {
                return got;
            }
            space.sql().execute("rollback to " + SAVEPOINT);
            LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(LONGEST_PAUSE_NANOS));
        }
        return space.lock(wanted.values(), RowLockMode.WAIT);
    }

    void giveBack() {
        boolean undone = claims != null && claims.giveBack();
        if (holding && !undone) {
            space.sql().execute("rollback to " + SAVEPOINT);
        }
        holding = false;
    }
}
