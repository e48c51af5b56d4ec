package dev.tenure;

import java.util.List;

/**
 * The result of comparing live rows, shadows, archive and ledger.
 *
 * @param rows how many live rows were compared
 * @param snapshots how many snapshots were checked
 * @param differences each difference found
 */
public record Verification(long rows, long snapshots, List<Difference> differences) {

    /** Whether nothing differs. */
    public boolean isClean() {
        return differences.isEmpty();
    }

    /**
     * One difference. It holds no row value.
     *
     * @param table where it is
     * @param id the opaque id of the row or snapshot; 0 if there is none
     * @param problem what is wrong, in plain words
     */
    public record Difference(String table, long id, String problem) {}
}
