package dev.tenure;

import java.util.List;

/** Legal holds. They overlap freely and never expire. Names and reasons go into the ledger. */
public interface Holds {

    /**
     * Holds a row, the rows that erasure would reach from it, later ones too, and their snapshots. Using a name that is
     * already in force adds to that hold.
     *
     * @throws UnknownRowException if no live or deleted row has this id
     */
    HoldReceipt place(String name, Class<?> entity, Object id, String reason);

    /**
     * Holds the rows that meet an HQL condition now, as {@link #place} does for one.
     *
     * @param condition such as {@code level = 'Premium+'}; it is code, so never build it from untrusted input
     * @throws UnknownRowException if no row meets it
     */
    HoldReceipt placeWhere(String name, Class<?> entity, String condition, String reason);

    /** Ends a hold. What it alone kept goes at the next sweep. An unknown name is an error. */
    void release(String name, String reason);

    /** The holds in force, oldest first. */
    List<Hold> list();
}
