package dev.tenure.internal.lifecycle.request;

import dev.tenure.UnknownRowException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A primary key as a person entered it, with one text for each of its columns. The database converts the texts to the
 * form that Tenure stores.
 */
public record EnteredId(PolicedTable table, List<String> parts) {
    /** The key in the form that the locator knows. */
    public RowKey key(Workspaces spaces) {
        List<Column> columns = table.columns(table.key());
        if (parts.size() != columns.size()) {
            throw new UnknownRowException(
                    "The id of " + table.name() + " has the parts " + table.key() + ". Give each, in that order.");
        }
        return new RowKey(IntStream.range(0, parts.size())
                .mapToObj(i -> parse(spaces, columns.get(i), parts.get(i)))
                .toList());
    }

    private String parse(Workspaces spaces, Column column, String typed) {
        // A cast would cut it, and might then name another row.
        if (column.length() > 0 && typed.stripTrailing().codePoints().count() > column.length()) {
            throw LegalRequestSync.unknown(table);
        }
        try {
            return spaces.run(space -> space.liveRows().parse(column, typed));
        } catch (DatabaseException | IllegalArgumentException e) {
            if (e instanceof DatabaseException failure && !failure.aboutStatement() && !failure.aboutValues()) {
                throw failure;
            }
            throw new UnknownRowException(
                    "That is no value of " + column.name() + ", whose type is " + column.type() + ". Check the id.");
        }
    }

    @Override
    public String toString() {
        return "an id of " + table.name();
    }
}
