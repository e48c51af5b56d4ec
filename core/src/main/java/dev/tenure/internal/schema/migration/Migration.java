package dev.tenure.internal.schema.migration;

import dev.tenure.TenureException;
import dev.tenure.internal.schema.adoption.Backfill;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.lock.StatementText;
import dev.tenure.internal.storage.shadow.LargeObjects;
import dev.tenure.internal.storage.shadow.Workspace;
import java.sql.Statement;
import java.util.List;
import java.util.stream.IntStream;

/** Runs a declared migration, which is the one way to change a policed table's shape while the schema lock is on. */
public record Migration(Maintenance maintenance) {

    /**
     * Runs the statements, archives the retained and held values that they lost, and seals the rows again.
     *
     * @param renamed renames that the statements do not spell out, each as {@code table=new} or {@code table.column=new}
     * @return each change to a policed table, in words
     */
    public List<String> run(String name, String script, List<String> renamed) {
        if (name.isBlank()) {
            throw new TenureException("The migration has no name. Give one; it goes into the ledger.");
        }
        List<String> statements = StatementText.split(script);
        // The shadows are what lost values are archived from. After a change behind Tenure's back they are all that is
        // left.
        maintenance.repairRows();
        long dueBefore = Backfill.due(maintenance.spaces());
        List<String> changes = maintenance.spaces().run(space -> apply(space, name, statements, renamed));
        new Backfill(maintenance.spaces()).run(dueBefore);
        maintenance.repairRows();
        maintenance.spaces().execute(space -> new LargeObjects(space).unlinkReleased());
        maintenance.spaces().liveRowsChanged();
        return changes;
    }

    private static List<String> apply(Workspace space, String name, List<String> statements, List<String> renamed) {
        MigrationSteps steps = new MigrationSteps(space, name);
        steps.begin(renamed);
        space.unguarded(() -> IntStream.range(0, statements.size()).forEach(i -> {
            steps.before(statements.get(i));
            space.sql().with("statement " + (i + 1) + " of the migration", connection -> {
                try (Statement statement = connection.createStatement()) {
                    return statement.execute(statements.get(i));
                }
            });
        }));
        return steps.finish(false);
    }
}
