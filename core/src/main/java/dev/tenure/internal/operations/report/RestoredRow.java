package dev.tenure.internal.operations.report;

import java.util.List;

/**
 * One row as a restore on a later date would give it back.
 *
 * @param gone whether the restore leaves it out whole
 * @param copies how many equal rows it stands for
 * @param cells one for each stored column
 */
public record RestoredRow(RowLink row, boolean gone, int copies, List<RestoredValue> cells) {}
