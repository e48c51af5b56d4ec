package dev.tenure.internal.operations.report;

/**
 * A row that a page can link to.
 *
 * @param name its table and primary key, which is personal data and so never printed
 */
public record RowLink(long rowId, String name, boolean deleted) {
    @Override
    public String toString() {
        return "row " + rowId;
    }
}
