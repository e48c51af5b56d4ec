package dev.tenure.internal.operations.host;

import java.util.function.LongSupplier;

/** Hears how far long work has got. */
public interface Progress {
    Progress NONE = (stage, rows, total) -> {};

    /** Says that so many more rows are done. The total takes a query, and is asked for at most once for each stage. */
    void advance(String stage, long rows, LongSupplier total);
}
