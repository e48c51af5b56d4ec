package dev.tenure;

import java.util.List;

/**
 * Values that went, counted by table, attributes and cause.
 *
 * @param table the table
 * @param attributes the attributes, or the columns where none is mapped
 * @param wholeRow whether the rows themselves went
 * @param deletedEarlier whether the rows had been deleted before, so that only backups held the values
 * @param cause the policy's name, {@code erasure}, or empty if it is no longer known
 * @param rows how many rows
 */
public record Purged(
        String table, List<String> attributes, boolean wholeRow, boolean deletedEarlier, String cause, long rows) {}
