package dev.tenure.internal.database.model;

import java.util.List;

/**
 * A check, or a unique or exclusion index, with its expressions as the database spells them.
 *
 * @param keys the expressions that must differ between two rows; empty for a check
 * @param condition what a check demands, or which rows an index holds; empty for all
 * @param nullsEqual whether two NULLs count as the same key
 */
public record Constraint(String name, List<String> keys, String condition, boolean nullsEqual) {
    public static Constraint check(String name, String condition) {
        return new Constraint(name, List.of(), condition, false);
    }
}
