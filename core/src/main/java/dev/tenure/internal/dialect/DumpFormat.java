package dev.tenure.internal.dialect;

import dev.tenure.internal.model.TableName;
import java.nio.file.Path;
import java.util.List;

/** Writes and loads a database's own kind of dump. */
public interface DumpFormat {

    /** Dumps everything but the rows of the excluded tables. */
    void dump(Path file, List<TableName> excluded);

    /** What someone who keeps their own backup job must do to get the same dump. */
    String plan(List<TableName> excluded);

    /** The same as arguments for the database's dump program, if it has one. */
    default List<String> flags(List<TableName> excluded) {
        return List.of();
    }

    /**
     * Loads a dump into an empty database, and has the live rows rebuilt before foreign keys and triggers take effect.
     * If anything fails, the database is empty again.
     *
     * @return what could not be restored but does no harm to the data
     */
    List<String> load(Path file, Runnable rebuild);
}
