package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * A consistent view of a database at one instant, which lasts until it is closed. A backup checks the shadows and
 * writes the dump in the same view.
 */
public interface BackupMoment extends AutoCloseable {
    /** The name under which {@link #digests} gives all large objects. */
    TableName LARGE_OBJECTS = new TableName("pg_catalog", "pg_largeobject");

    /** Reads at that instant. */
    Sql sql();

    /**
     * Dumps everything but the rows of the excluded tables.
     *
     * @param check reads the moment, and throws unless the shadows equal the live rows; it may run while the dump is written
     */
    void dump(Path file, List<TableName> excluded, Runnable check);

    /** The rows of each of the chosen tables, in a form that is the same in a restored copy. */
    Map<TableName, TableDigest> digests(List<TableName> excluded, Predicate<TableName> chosen);

    /** Where each sequence stands now. Sequences belong to no transaction, so they go on moving. */
    Map<String, BigInteger> sequences();

    @Override
    void close();
}
