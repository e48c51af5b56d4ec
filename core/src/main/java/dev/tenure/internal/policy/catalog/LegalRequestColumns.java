package dev.tenure.internal.policy.catalog;

/** The columns of the two tables that record holds and erasures. The database and the key store each have such a pair. */
public final class LegalRequestColumns {
    /** The columns of the table of holds and erasures. */
    public static final String REQUESTS =
            "(id varchar(36) primary key, database_id varchar(36) not null, kind varchar(16) not null,"
                    + " name varchar not null, reason varchar not null, given_at bigint not null, released integer not null)";

    /** The columns of the table of their rows. */
    public static final String ROWS = "(row_id bigint, order_id varchar(36), primary key (row_id, order_id))";

    private LegalRequestColumns() {}
}
