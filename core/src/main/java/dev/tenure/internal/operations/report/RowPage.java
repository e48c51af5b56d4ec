package dev.tenure.internal.operations.report;

import java.util.List;

/**
 * One page of a table's rows.
 *
 * @param ids their opaque ids in ascending order, from which the pages before and after it start
 */
public record RowPage<T>(List<T> rows, List<Long> ids, boolean earlier, boolean later) {}
