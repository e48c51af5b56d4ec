package dev.tenure.internal.operations.report;

import dev.tenure.SweepReport;
import java.util.List;
import java.util.Map;

/**
 * What an erasure would do now.
 *
 * @param rows how many rows it reaches
 * @param uncovered by table, the attributes that stay since no purge policy covers them
 * @param unsettled whether some of these rows were written outside Hibernate, so that the erasure may find more
 * @param fingerprint the same for two previews only if they foresee the same
 */
public record ErasureOutlook(
        long rows, SweepReport outcome, Map<String, List<String>> uncovered, boolean unsettled, String fingerprint) {}
