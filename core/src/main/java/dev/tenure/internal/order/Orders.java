package dev.tenure.internal.order;

import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.keystore.OrderBook;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Role;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.model.Segment;
import dev.tenure.internal.retain.Reach;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Pointers;
import dev.tenure.internal.shadow.SegmentState;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.DatabaseException;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sweep.PurgedBeforeHold;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;

/** Keeps the database's holds and erasures and the key store's the same, and applies them to rows. */
public record Orders(Workspaces spaces) {
    private static final int TRIES = 5;

    /** Applies the orders that only the key store knows, and returns how many there were. */
    public int replay() {
        int applied = spaces.run(Workspace::standing).wrongStore() ? 0 : takeFromKeyStore();
        publish();
        return applied;
    }

    /** The same, whichever store it is, and without telling it anything. */
    public int takeFromKeyStore() {
        for (int tries = 1; ; tries++) {
            try {
                return new Patience().retry(() -> spaces.run(Orders::fromKeyStore));
            } catch (DatabaseException e) {
                // Another node recorded the same order at the same time, and may be at its next one by now.
                if (!e.aboutValues() || tries == TRIES) {
                    throw e;
                }
            }
        }
    }

    /** Tells the key store of the orders that only the database knows, once they have committed. */
    public void publish() {
        spaces.afterCommit(later -> later.execute(Orders::toKeyStore));
    }

    private static int fromKeyStore(Workspace space) {
        String database = space.instance().databaseId();
        Map<String, Order> known = byId(space.orders().all());
        List<Order> recorded = space.keys().orders().read(database, OrderBook::all);
        if (recorded.stream().anyMatch(order -> order.holds() && !known.containsKey(order.id()))
                && space.standing().missedChanges()) {
            new PurgedBeforeHold(space).purge();
        }
        int applied = 0;
        UnmatchedOrders unmatched = new UnmatchedOrders(space);
        boolean behind = recorded.stream().anyMatch(order -> !known.containsKey(order.id()))
                && space.standing().missedChanges();
        for (Order order : recorded) {
            Order ours = known.get(order.id());
            if (ours == null) {
                List<Long> rows = space.keys().orders().read(database, book -> book.rowsOf(order));
                // One that has committed since the list was read is applied already, and an erasure must not reach
                // later values.
                if (space.orders().add(order, rows)) {
                    if (behind) {
                        unmatched.check(order, rows);
                    }
                    apply(space, order, rows);
                    applied += order.released() ? 0 : 1;
                }
            } else if (order.released() && !ours.released()) {
                space.orders().release(order);
            }
        }
        return applied;
    }

    /** The primary replays whatever the store records, so a copy may add holds and nothing else. */
    private static void toKeyStore(Workspace space) {
        Standing standing = space.standing();
        String database = space.instance().databaseId();
        Map<String, Order> known = byId(space.keys().orders().read(database, OrderBook::all));
        for (Order order : space.orders().all()) {
            Order theirs = known.get(order.id());
            if (!standing.mayOrder() && !order.holds()) {
                continue;
            }
            if (theirs == null) {
                space.keys().orders().record(database, order, space.orders().rowsOf(order));
            } else if (order.released() && !theirs.released()) {
                space.keys().orders().release(database, order, "replayed from the database", space.now());
            }
        }
    }

    /** Marks erased values as due, or moves held values out of shared keys. Either way the rows end up locked. */
    public static void apply(Workspace space, Order order, Collection<Long> rowIds) {
        for (List<Long> chunk : Sql.chunks(order.released() ? List.<Long>of() : rowIds)) {
            Set<Long> ids = Set.copyOf(chunk);
            new Settler(space)
                    .settle(
                            new ChangedRows().tracked(ids),
                            Mode.REPAIR,
                            row -> !ids.contains(row.id())
                                    ? row
                                    : order.holds()
                                            ? row.withStates(space.table(row).segments(), SegmentState::unshared)
                                            : row.withStates(covered(space, row), SegmentState::asErased),
                            Set.of());
        }
    }

    /** The segments that a purge policy covers in this row. A policy on a subclass leaves the table's other rows no clock. */
    static List<Segment> covered(Workspace space, TrackedRow row) {
        return space.table(row).segments().stream()
                .filter(segment -> segment.purgedBy().stream().anyMatch(row.clocks()::containsKey))
                .toList();
    }

    /** The rows with these keys and all that are reached from them, with any that were written behind Tenure's back. */
    static Collection<TrackedRow> reach(
            Workspace space,
            PolicedTable table,
            Collection<RowKey> keys,
            BiFunction<Reach, Collection<TrackedRow>, Collection<TrackedRow>> walk) {
        ChangedRows notes = new ChangedRows();
        keys.forEach(key -> notes.rows(table.name(), table.key(), key));
        Set<Long> checked = new HashSet<>();
        Collection<TrackedRow> reached = List.of();
        for (ChangedRows next = notes;
                !next.isEmpty();
                next = children(
                        space,
                        reached.stream().filter(row -> checked.add(row.id())).toList())) {
            new Settler(space).settle(next, Mode.REPAIR);
            reached =
                    walk.apply(new Reach(space, space.graph()), space.locator().byKeys(table, keys));
        }
        return reached;
    }

    private static ChangedRows children(Workspace space, List<TrackedRow> rows) {
        ChangedRows notes = new ChangedRows().tracked(TrackedRow.ids(rows));
        space.byTable(rows)
                .forEach((table, group) -> space.catalog().referencesTo(table.name()).stream()
                        .filter(reference -> reference.subject()
                                || reference.role() != Role.PLAIN
                                || space.catalog().carriesDates(reference.link()))
                        .forEach(reference -> new Pointers(space, reference.link())
                                .to(group)
                                .forEach(value -> notes.rows(
                                        reference.link().child(),
                                        reference.link().columns(),
                                        value))));
        return notes;
    }

    static void requireText(String text, String what) {
        if (text == null || text.isBlank() || text.indexOf('\0') >= 0) {
            throw new TenureException(
                    "The " + what + " is empty or holds a NUL character. Give one; it goes into the ledger.");
        }
    }

    static void requireOwner(Workspace space, String action) {
        Standing standing = space.standing();
        if (!standing.mayOrder()) {
            throw new TenureException(
                    "Tenure cannot " + action + " here. " + standing.doubt().orElseThrow());
        }
    }

    public static UnknownRowException unknown(PolicedTable table) {
        return new UnknownRowException(
                "No live or deleted " + table.facts().label() + " has that id. Check the id. A row that has been"
                        + " purged whole, or erased before, leaves no trace of its id.");
    }

    private static Map<String, Order> byId(List<Order> orders) {
        return orders.stream().collect(Collectors.toMap(Order::id, order -> order));
    }
}
