package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.InheritedDates;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;

/**
 * Writes a moved date to the rows that inherit it, before a sweep or backup relies on it. The write that moved it changed only the
 * parent; see {@link InheritedDates}.
 */
public record PendingDates(Workspaces spaces) {
    /** Gives the followers their dates, a chunk at a time. Where that fails for a row, its date waits for the next time. */
    public void passOn(BiConsumer<Long, TenureException> failed) {
        // A follower that has followers of its own awaits those in its turn. Rows that move meanwhile must not keep
        // this going.
        int depth = spaces.run(space -> space.catalog().rules().stream()
                .flatMap(rule -> rule.covers().stream())
                .mapToInt(cover -> cover.path().size())
                .max()
                .orElse(0));
        LockRetry retry = new LockRetry();
        for (int round = 0; round <= depth; round++) {
            for (List<Long> page = awaiting(0); !page.isEmpty(); page = awaiting(page.get(page.size() - 1))) {
                retry.each(page, some -> passOn(some, retry), failed);
            }
        }
    }

    private void passOn(List<Long> ids, LockRetry retry) {
        Map<Long, TrackedRow> moved = new HashMap<>();
        // A transaction that adds a follower has a lock on the moved row, so it has either committed or will read the
        // new date.
        Set<Long> followers = spaces.run(space -> {
            new Settler(space).settle(new ChangedRows().tracked(ids), SettleMode.REPAIR);
            moved.putAll(space.graph().rows(ids));
            return new InheritedDates(space).of(moved.values());
        });
        for (List<Long> chunk : Sql.chunks(followers)) {
            retry.each(chunk, some -> spaces.execute(space -> follow(space, Set.copyOf(some))));
        }
        spaces.execute(space -> new Settler(space)
                .settle(
                        new ChangedRows().tracked(ids),
                        SettleMode.REPAIR,
                        row -> moved.containsKey(row.id())
                                        && moved.get(row.id()).clocks().equals(row.clocks())
                                ? row.followed()
                                : row,
                        Set.of()));
    }

    private static void follow(Workspace space, Set<Long> ids) {
        new Settler(space)
                .settle(
                        new ChangedRows().tracked(ids),
                        SettleMode.REPAIR,
                        row -> ids.contains(row.id()) ? new InheritedDates(space).passingOn(row) : row,
                        Set.of());
    }

    /** The rows that may be due although the index of due dates does not say so yet. */
    public Set<Long> followers() {
        Set<Long> all = new TreeSet<>();
        for (List<Long> page = awaiting(0); !page.isEmpty(); page = awaiting(page.get(page.size() - 1))) {
            Deque<List<Long>> open = new ArrayDeque<>(List.of(page));
            while (!open.isEmpty()) {
                List<Long> ids = open.remove();
                Set<Long> next = spaces.run(space -> new InheritedDates(space)
                        .of(space.graph().rows(ids).values().stream()
                                .map(InheritedDates::awaitingMembers)
                                .toList()));
                open.addAll(Sql.chunks(next.stream().filter(all::add).toList()));
            }
        }
        return all;
    }

    private List<Long> awaiting(long after) {
        return spaces.run(space -> space.links().awaitingFollowers(after));
    }
}
