package dev.tenure.internal.keystore;

import dev.tenure.internal.sql.Sql;
import java.time.Instant;
import java.util.Collection;
import java.util.List;

/** The orders of one database, in a pair of tables. The database and the key store each keep such a pair. */
public record OrderBook(Sql sql, String orders, String orderRows, String databaseId) {





    /** Oldest first. */
    public List<Order> all() {
        return sql.list(
                "select id, kind, name, reason, given_at, released from " + orders
                        + " where database_id = ? order by given_at, name",
                row -> new Order(
                        row.getString(1),
                        Order.Kind.valueOf(row.getString(2)),
                        row.getString(3),
                        row.getString(4),
                        Instant.ofEpochMilli(row.getLong(5)),
                        row.getInt(6) == 1),
                databaseId);
    }

    public List<Long> rowsOf(Order order) {
        return sql.longs("select row_id from " + orderRows + " where order_id = ? and row_id > 0", order.id());
    }

    /** Records an order with its rows, unless it is known. Returns whether it was new. */
    public boolean add(Order order, Collection<Long> rows) {
        int added = sql.update(
                "insert into " + orders + " select ?, ?, ?, ?, ?, ?, ? where not exists (select 1 from " + orders
                        + " where id = ?)",
                order.id(),
                databaseId,
                order.kind().name(),
                order.name(),
                order.reason(),
                order.at().toEpochMilli(),
                order.released() ? 1 : 0,
                order.id());
        if (added == 1) {
            addRows(order.id(), rows);
        }
        return added == 1;
    }

    public void addRows(String orderId, Collection<Long> rows) {
        sql.batch(
                "insert into " + orderRows + " select ?, ? where not exists (select 1 from " + orderRows
                        + " where row_id = ? and order_id = ?)",
                rows.stream()
                        .distinct()
                        .map(row -> List.<Object>of(row, orderId, row, orderId))
                        .toList());
    }

    /** Returns whether it was in force until now. */
    public boolean release(Order order) {
        return sql.update("update " + orders + " set released = 1 where id = ? and released = 0", order.id()) == 1;
    }
}
