package dev.tenure.internal.policy.model;

import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;

/** Picks from a schema the tables that hold the application's own rows. */
public final class ApplicationTables {
    private ApplicationTables() {}

    /** By name, without Tenure's own, partitions and views. */
    public static List<TableShape> of(Schema schema, Collection<TableName> own) {
        return schema.tables().values().stream()
                .filter(table ->
                        !own.contains(table.name()) && !table.obstacle().matches("it is a (view|partition|foreign).*"))
                .sorted(Comparator.comparing(table -> table.name().toString()))
                .toList();
    }
}
