package dev.tenure.internal.operations.report;

import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;

/**
 * What a health check and the metrics show. A time is null if that has never happened.
 *
 * @param overdueRows at least how many rows a sweep should have purged by now
 * @param physicalBackups a sentence that says when purged values have left them
 * @param warnings what someone should see to, each with the fix
 */
public record HealthSummary(
        Instant at,
        long overdueRows,
        boolean backfilled,
        boolean sweepsWait,
        long keysNotFinal,
        String physicalBackups,
        @Nullable Instant lastKeyBackup,
        @Nullable Instant lastBackup,
        @Nullable Instant lastProvedBackup,
        List<String> warnings) {}
