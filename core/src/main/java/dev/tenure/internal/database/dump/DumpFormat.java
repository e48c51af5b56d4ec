package dev.tenure.internal.database.dump;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;

/** Writes and loads dumps in the format of one database, such as the custom format of pg_dump or an H2 script. */
public interface DumpFormat {
    /**
     * What a load went on without.
     *
     * @param unfilled the tables that lack rows of the dump
     * @param plainer the tables that lack a default, a check, a type or an expression
     */
    record Loaded(List<UnrestoredObject> unmade, List<TableName> unfilled, List<TableName> plainer) {
        public static final Loaded NOTHING = new Loaded(List.of(), List.of(), List.of());
    }

    /** Where dumps are taken from. */
    BackupMoments moments();

    /** What someone who keeps their own backup job must do to dump everything but the rows of the excluded tables. */
    String plan(List<TableName> excluded);

    /** The same as arguments for the database's dump program, if it has one. */
    default List<String> flags(List<TableName> excluded) {
        return List.of();
    }

    /**
     * Loads a dump into an empty database, and has the live rows rebuilt before foreign keys and triggers take effect. If the dump
     * cannot be read or the rebuild fails, the database is empty again. Nothing else stops it.
     */
    Loaded load(Path file, Consumer<Loaded> rebuild);

    /** The same without owners, grants or whatever else decides who gets the rows. It ends with the inspection, and an empty database. */
    Loaded loadAndEmpty(Path file, Consumer<Loaded> rebuild, Runnable inspection);

    /** Names every object that someone has made in the database, other than extensions. */
    List<String> objects();

    RestoreObstacles obstacles(Sql sql);
}
