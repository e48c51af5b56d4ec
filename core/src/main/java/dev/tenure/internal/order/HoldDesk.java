package dev.tenure.internal.order;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.UnknownRowException;
import dev.tenure.internal.archive.ArchiveIndex;
import dev.tenure.internal.keystore.Order;
import dev.tenure.internal.keystore.Standing;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.retain.Reach;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.shadow.SharedToken;
import dev.tenure.internal.shadow.TrackedRow;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sweep.Tally;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Places, lists and releases holds. */
public record HoldDesk(Workspaces spaces) {

    public HoldReceipt place(String name, PolicedTable table, Function<Workspace, List<RowKey>> keys, String reason) {
        Orders.requireText(name, "hold's name");
        Orders.requireText(reason, "reason");
        HoldReceipt receipt = new Patience()
                .retry(() -> spaces.run(space ->
                        place(space, Order.of(Order.Kind.HOLD, name, reason, space.now()), table, keys.apply(space))));
        advanceToken();
        return receipt;
    }

    /** A store that was just restored is not bound to the database by a hold, since this may be a drill. */
    private void advanceToken() {
        if (!spaces.run(Workspace::standing).awaitsDatabase()) {
            new SharedToken(spaces).advanceAfterCommit();
        }
    }

    private static HoldReceipt place(Workspace space, Order order, PolicedTable table, List<RowKey> keys) {

        Collection<TrackedRow> reached = Orders.reach(space, table, keys, Reach::ofHold);
        Set<Long> rows = new LinkedHashSet<>(TrackedRow.ids(reached));
        keys.forEach(key -> rows.addAll(new ArchiveIndex(space).rowsWithKey(table, key)));
        if (rows.isEmpty()) {
            throw keys.isEmpty()
                    ? new UnknownRowException(
                            "No " + table.facts().label() + " meets the condition, so no hold was placed.")
                    : Orders.unknown(table);
        }
        Tally gone = new Tally();
        Set<RowKey> tracked = space.locator().byKeys(table, keys).stream()
                .map(TrackedRow::key)
                .collect(Collectors.toSet());
        keys.stream().filter(key -> !tracked.contains(key)).forEach(key -> {
            gone.purged(table, table.storedNames(), true, TrackedRow.fresh(0, table, key), "");
            gone.note("A " + table.facts().label() + " had been purged whole, so only its snapshots are held.");
        });
        for (TrackedRow row : reached) {
            PolicedTable its = space.table(row);
            gone.purged(
                    its,
                    its.segments().stream()
                            .filter(segment -> segment.sealed() && !row.holds(segment))
                            .flatMap(segment -> segment.columns().stream())
                            .toList(),
                    false,
                    row,
                    "");
            if (its.segments().stream().anyMatch(segment -> segment.shareable() && row.holds(segment))) {
                gone.note("Older backups may hold " + its.facts().label()
                        + " under a day or month key, and lose it when that bucket ends. Take a new backup.");
            }
        }
        Standing standing = space.standing();
        if (standing.wrongStore()) {
            gone.note("The database has the hold, and tells the current key store before its next purge. "
                    + standing.doubt().orElseThrow());
        }
        space.orders().add(order, rows);
        Orders.apply(space, order, rows);
        if (standing.mayOrder()) {
            new UnmatchedOrders(space).placedAgain(order, rows);
        }
        // The pins are durable before the hold is confirmed. Should this transaction fail after all, the hold is
        // replayed.
        space.keys().orders().record(space.instance().databaseId(), order, rows);
        SweepReport report = gone.report(space.now());
        return new HoldReceipt(order.name(), rows.size(), report.purged(), report.notes());
    }

    public void release(String name, String reason) {
        Orders.requireText(reason, "reason");
        new Orders(spaces).replay();
        List<Order> ended = spaces.run(space -> {
            Orders.requireOwner(space, "release a hold");
            List<Order> orders = space.orders().all().stream()
                    .filter(order -> order.holds() && order.name().equals(name))
                    .toList();
            if (orders.isEmpty() && !new UnmatchedOrders(space).confirmErasures(name, reason)) {
                throw new TenureException(
                        "No hold named \"" + name + "\" is in force. List the holds to see their names.");
            }
            orders.forEach(space.orders()::release);
            return orders;
        });
        spaces.afterCommit(later -> later.execute(space -> ended.forEach(
                order -> space.keys().orders().release(space.instance().databaseId(), order, reason, space.now()))));
        advanceToken();
    }

    public List<Hold> list() {
        new Orders(spaces).replay();
        return spaces.run(space -> space.orders().all().stream()
                .filter(Order::holds)
                .collect(Collectors.groupingBy(Order::name, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .map(orders -> new Hold(
                        orders.get(0).name(),
                        orders.get(0).reason(),
                        orders.get(0).at(),
                        orders.stream()
                                .flatMap(order -> space.orders().rowsOf(order).stream())
                                .distinct()
                                .count()))
                .toList());
    }
}
