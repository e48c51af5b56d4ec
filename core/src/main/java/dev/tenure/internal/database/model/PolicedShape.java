package dev.tenure.internal.database.model;

import java.util.List;

/**
 * The columns and key of a policed table. It lets the code for one database work with such a table without knowing
 * anything of policies.
 */
public interface PolicedShape {
    /** The same through renames and versions of the catalog. */
    int id();

    TableName name();

    List<Column> columns();

    /** The columns that identify a row; in a table without a key, all of them. */
    List<String> key();

    /** Whether equal rows may occur. */
    boolean keyless();

    List<Column> columns(List<String> names);

    /** The columns that a shadow holds; the database computes the others. */
    List<Column> stored();
}
