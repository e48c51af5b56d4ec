package dev.tenure.internal.operations.report;

import java.time.Clock;
import java.util.Optional;

/** What one test may leave in Tenure although its transaction rolls back: a moved clock, holds, erasures and entries of the ledger. */
public interface TestScope {
    /** The clock to put back after the test. Empty unless the keys are in memory. */
    Optional<Clock> clock();

    /** Undoes what the test left. Returns false if it committed a change, which cannot be undone. */
    boolean end();
}
