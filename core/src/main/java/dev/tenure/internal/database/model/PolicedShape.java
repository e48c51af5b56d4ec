package dev.tenure.internal.database.model;

import java.util.List;

/** What the code for one database needs to know of a policed table. */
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
