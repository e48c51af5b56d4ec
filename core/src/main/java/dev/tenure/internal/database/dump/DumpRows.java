package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.model.TableName;
import java.util.List;
import java.util.function.Supplier;

/** Takes the rows of a dump. Their fields are parsed only if it asks for them. */
public interface DumpRows {
    void row(TableName table, Supplier<List<DumpField>> fields);
}
