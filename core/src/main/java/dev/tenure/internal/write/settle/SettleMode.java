package dev.tenure.internal.write.settle;

import dev.tenure.internal.database.jdbc.RowLockMode;

/**
 * Why rows are being settled, such as an application's write, a repair or a restore. That decides what is locked, archived and
 * written.
 */
public enum SettleMode {
    /** The application wrote them, and holds their locks. */
    WRITE(RowLockMode.NONE, RowLockMode.WAIT),
    /** They may have been written behind Tenure's back. */
    REPAIR(RowLockMode.NO_WAIT, RowLockMode.NO_WAIT),
    /** As a repair, while the live rows cannot change: their writers are paused, or it reads a snapshot. */
    AT_REST(RowLockMode.NONE, RowLockMode.NO_WAIT),
    /** The application is about to write them, and the backfill has yet to reach them. */
    AHEAD(RowLockMode.WAIT, RowLockMode.WAIT),
    /** They are taken from the guard's journal, as an earlier transaction left them. */
    REPLAY(RowLockMode.NONE, RowLockMode.WAIT),
    /** A quick comparison, which a concurrent write can mislead. Nothing is written. */
    GLANCE(RowLockMode.NONE, RowLockMode.NONE),
    /** A comparison under locks. Nothing is written. */
    CHECK(RowLockMode.NO_WAIT, RowLockMode.NO_WAIT),
    /** A sweep changed them. */
    PURGE(RowLockMode.NONE, RowLockMode.NO_WAIT),
    /** A restore inserted them. */
    RESTORE(RowLockMode.NONE, RowLockMode.NONE);

    private final RowLockMode liveLock;
    private final RowLockMode locatorLock;

    SettleMode(RowLockMode liveLock, RowLockMode locatorLock) {
        this.liveLock = liveLock;
        this.locatorLock = locatorLock;
    }

    RowLockMode liveLock() {
        return liveLock;
    }

    RowLockMode locatorLock() {
        return locatorLock;
    }

    boolean writes() {
        return this != GLANCE && this != CHECK;
    }

    /** Whether a change counts as the users' own. A purge or restore moves no date and archives nothing. */
    boolean followsData() {
        return this != PURGE && this != RESTORE;
    }
}
