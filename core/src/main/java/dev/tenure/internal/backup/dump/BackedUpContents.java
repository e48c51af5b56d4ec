package dev.tenure.internal.backup.dump;

import dev.tenure.internal.database.dump.BackupMoment;
import dev.tenure.internal.database.dump.TableDigest;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.CatalogDefinition;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * Digests of what a database held when a backup was taken, for comparison with a restored copy. A sequence is dumped as
 * it stands at some time while the dump is written, so a range is kept for each.
 *
 * @param sequencesBefore where each sequence stood before the dump
 * @param sequencesAfter where it stood afterwards
 */
public record BackedUpContents(
        CatalogDefinition definition,
        Map<TableName, TableDigest> tables,
        Map<String, BigInteger> sequencesBefore,
        Map<String, BigInteger> sequencesAfter) {
    /** How the chosen tables differ in a restored copy. */
    public List<String> tableDifferences(Map<TableName, TableDigest> restored, Predicate<TableName> chosen) {
        List<String> differences = new ArrayList<>();
        tables.forEach((table, expected) -> {
            TableDigest found = restored.get(table);
            if (chosen.test(table) && !expected.equals(found)) {
                differences.add((table.equals(BackupMoment.LARGE_OBJECTS) ? "large objects" : table) + ": "
                        + (found == null
                                ? "it was not restored"
                                : found.rows() == expected.rows()
                                        ? "some values came back different"
                                        : "it had " + expected.rows() + " rows, and " + found.rows() + " came back"));
            }
        });
        return differences;
    }

    /** The sequences that came back at a place where they never were during the dump. */
    public List<String> sequenceDifferences(Map<String, BigInteger> restored) {
        List<String> differences = new ArrayList<>();
        sequencesBefore.forEach((name, before) -> {
            BigInteger after = sequencesAfter.getOrDefault(name, before);
            BigInteger found = restored.get(name);
            if (found == null || found.compareTo(before.min(after)) < 0 || found.compareTo(before.max(after)) > 0) {
                differences.add("sequence " + name + ": "
                        + (found == null ? "it was not restored" : "it does not go on from where it stood"));
            }
        });
        return differences;
    }
}
