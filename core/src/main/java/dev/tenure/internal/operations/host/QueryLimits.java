package dev.tenure.internal.operations.host;

import java.time.Duration;
import java.util.List;

/** How much a query from the console may return, how long it may run, and which tables it cannot read. */
public record QueryLimits(int maxRows, Duration timeout, List<String> hiddenTables) {}
