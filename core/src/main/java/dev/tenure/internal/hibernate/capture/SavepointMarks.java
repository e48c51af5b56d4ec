package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.IntPredicate;
import java.util.function.Supplier;

/**
 * Detects which writes a rollback to a savepoint has undone. Nobody is told of such a rollback, so each mark is a row, which the
 * rollback takes along. The rows are in the table of links, under a negative id that no row has, until the commit.
 */
final class SavepointMarks {
    /** Stands for a moment that needs no mark. */
    static final int NONE = 0;

    private final Supplier<Sql> sql;
    private final Supplier<TenureTables> tenureTables;
    private final long owner = -1 - ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
    private int last = NONE;

    SavepointMarks(Supplier<Sql> sql, Supplier<TenureTables> tenureTables) {
        this.sql = sql;
        this.tenureTables = tenureTables;
    }

    int set() {
        sql.get()
                .update(
                        "insert into " + table() + " (parent_id, reference_id, child_id) values (?, ?, 0)",
                        owner,
                        ++last);
        return last;
    }

    /** Says of each mark whether it has been undone. */
    IntPredicate undone() {
        Set<Long> left = last == NONE
                ? Set.of()
                : Set.copyOf(sql.get().longs("select reference_id from " + table() + " where parent_id = ?", owner));
        return mark -> mark != NONE && !left.contains((long) mark);
    }

    void clear() {
        if (last != NONE) {
            sql.get().update("delete from " + table() + " where parent_id = ?", owner);
            last = NONE;
        }
    }

    private String table() {
        return tenureTables.get().table(TenureTable.LINK);
    }

    boolean isEmpty() {
        return last == NONE;
    }
}
