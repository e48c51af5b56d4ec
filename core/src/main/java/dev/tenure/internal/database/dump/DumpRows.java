package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.model.TableName;
import java.util.List;
import java.util.function.Supplier;

/** Receives the rows of a dump as it is read. A row's fields are parsed only if the receiver asks for them. */
public interface DumpRows {
    void row(TableName table, Supplier<List<DumpField>> fields);
}
