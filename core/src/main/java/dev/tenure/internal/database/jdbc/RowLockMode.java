package dev.tenure.internal.database.jdbc;

/** Whether a read locks its rows. */
public enum RowLockMode {
    NONE(""),
    WAIT(" for update"),
    /** For maintenance, which gives way and tries again, so that it never deadlocks with the application. */
    NO_WAIT(" for update nowait"),
    /** Leaves out the rows that another transaction has locked. */
    SKIP(" for update skip locked");

    private final String clause;

    RowLockMode(String clause) {
        this.clause = clause;
    }

    public String clause() {
        return clause;
    }
}
