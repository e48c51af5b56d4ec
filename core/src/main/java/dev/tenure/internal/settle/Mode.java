package dev.tenure.internal.settle;

import dev.tenure.internal.sql.Lock;

/** Why rows are being settled. */
public enum Mode {
    /** The application wrote them, and holds their locks. */
    WRITE(Lock.NONE, Lock.WAIT),
    /** They may have been written behind Tenure's back. */
    REPAIR(Lock.NO_WAIT, Lock.NO_WAIT),
    /** As a repair, while the live rows cannot change: their writers are paused, or it reads a snapshot. */
    AT_REST(Lock.NONE, Lock.NO_WAIT),
    /** The application is about to write them, and the backfill has yet to reach them. */
    AHEAD(Lock.WAIT, Lock.WAIT),
    /** They are taken from the guard's journal, as an earlier transaction left them. */
    REPLAY(Lock.NONE, Lock.WAIT),
    /** A quick comparison, which a concurrent write can mislead. Nothing is written. */
    GLANCE(Lock.NONE, Lock.NONE),
    /** A comparison under locks. Nothing is written. */
    CHECK(Lock.NO_WAIT, Lock.NO_WAIT),
    /** A sweep changed them. */
    PURGE(Lock.NONE, Lock.NO_WAIT),
    /** A restore inserted them. */
    RESTORE(Lock.NONE, Lock.NONE);

    private final Lock liveLock;
    private final Lock locatorLock;

    Mode(Lock liveLock, Lock locatorLock) {
        this.liveLock = liveLock;
        this.locatorLock = locatorLock;
    }

    Lock liveLock() {
        return liveLock;
    }

    Lock locatorLock() {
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
