package dev.tenure.internal.operations.report;

import java.util.List;

/**
 * The counts and the health of an installation, without any row's value.
 *
 * @param backfilled whether the newest policies have been applied to all rows
 * @param overlaps a sentence for each two policies that cover the same value
 */
public record Overview(
        String databaseId,
        String keyStoreId,
        String ledgerHead,
        String zone,
        boolean backfilled,
        long policies,
        long liveRows,
        long deletedRows,
        long snapshots,
        long holds,
        List<String> overlaps,
        List<HealthLine> checks) {}
