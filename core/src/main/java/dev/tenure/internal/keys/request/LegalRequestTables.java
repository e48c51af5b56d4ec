package dev.tenure.internal.keys.request;

import dev.tenure.internal.database.jdbc.Sql;
import java.time.Instant;
import java.util.Collection;
import java.util.List;

/**
 * Reads and writes the holds and erasures of one database, in a pair of tables. The database and the key store each
 * keep such a pair.
 */
public record LegalRequestTables(Sql sql, String requests, String requestRows, String databaseId) {

    /** Oldest first. */
    public List<LegalRequest> all() {
        return sql.list(
                "select id, kind, name, reason, given_at, released from " + requests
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
        return sql.longs("select row_id from " + requestRows + " where order_id = ? and row_id > 0", request.id());
    }

    /** Records a hold or an erasure with its rows, unless it is known. Returns whether it was new. */
    public boolean add(LegalRequest request, Collection<Long> rows) {
        int added = sql.update(
                "insert into " + requests + " select ?, ?, ?, ?, ?, ?, ? where not exists (select 1 from " + requests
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

    public void addRows(String requestId, Collection<Long> rows) {
        sql.batch(
                "insert into " + requestRows + " select ?, ? where not exists (select 1 from " + requestRows
                        + " where row_id = ? and order_id = ?)",
                rows.stream()
                        .distinct()
                        .map(row -> List.<Object>of(row, requestId, row, requestId))
                        .toList());
    }

    /** Returns whether it was in force until now. */
    public boolean release(LegalRequest request) {
        return sql.update("update " + requests + " set released = 1 where id = ? and released = 0", request.id()) == 1;
    }
}
