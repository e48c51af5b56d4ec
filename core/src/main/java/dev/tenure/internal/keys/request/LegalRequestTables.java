package dev.tenure.internal.keys.request;

import dev.tenure.internal.database.jdbc.Sql;
import java.time.Instant;
import java.util.Collection;
import java.util.List;

/** The orders of one database, in a pair of tables. The database and the key store each keep such a pair. */
public record LegalRequestTables(Sql sql, String orders, String orderRows, String databaseId) {

    /** Oldest first. */
    public List<LegalRequest> all() {
        return sql.list(
                "select id, kind, name, reason, given_at, released from " + orders
                        + " where database_id = ? order by given_at, name",
                row -> new LegalRequest(
                        row.getString(1),
                        LegalRequest.Kind.valueOf(row.getString(2)),
                        row.getString(3),
                        row.getString(4),
                        Instant.ofEpochMilli(row.getLong(5)),
                        row.getInt(6) == 1),
                databaseId);
    }

    public List<Long> rowsOf(LegalRequest request) {
        return sql.longs("select row_id from " + orderRows + " where order_id = ? and row_id > 0", request.id());
    }

    /** Records an order with its rows, unless it is known. Returns whether it was new. */
    public boolean add(LegalRequest request, Collection<Long> rows) {
        int added = sql.update(
                "insert into " + orders + " select ?, ?, ?, ?, ?, ?, ? where not exists (select 1 from " + orders
                        + " where id = ?)",
                request.id(),
                databaseId,
                request.kind().name(),
                request.name(),
                request.reason(),
                request.at().toEpochMilli(),
                request.released() ? 1 : 0,
                request.id());
        if (added == 1) {
            addRows(request.id(), rows);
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
    public boolean release(LegalRequest request) {
        return sql.update("update " + orders + " set released = 1 where id = ? and released = 0", request.id()) == 1;
    }
}
