package dev.tenure.internal.operations.report;

import dev.tenure.policy.Policy;
import java.util.List;

/**
 * A policed table, without any row of it.
 *
 * @param key the columns of its primary key
 * @param stored the columns that its shadows hold
 * @param sealed in words, what backups hold of it encrypted
 * @param inTheClear in words, what they hold unencrypted
 */
public record TableSummary(
        int id,
        String name,
        List<String> key,
        boolean keyless,
        List<String> stored,
        List<Policy> policies,
        String sealed,
        String inTheClear) {}
