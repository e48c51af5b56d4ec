package dev.tenure.internal.database.jdbc;

import java.util.function.Consumer;
import java.util.function.Function;

/** Where Tenure's own work gets its transactions. */
public interface Transactions {

    /** Runs work atomically. If it throws, none of it stays. */
    <T> T run(Function<Sql, T> work);

    /** Runs an action once everything so far has committed, and never if it rolls back. */
    default void afterCommit(Consumer<Transactions> action) {
        action.accept(this);
    }

    /** All work in one transaction that is open, and that someone else ends. */
    static Transactions within(Sql sql) {
        return new Transactions() {
            @Override
            public <T> T run(Function<Sql, T> work) {
                return work.apply(sql);
            }
        };
    }
}
