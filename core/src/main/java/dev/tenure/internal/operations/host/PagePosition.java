package dev.tenure.internal.operations.host;

/**
 * Which page of a table's rows is wanted. Pages go by opaque row ids, so that no primary key has to stand in an address.
 *
 * @param from the row id that the page comes after, or before if it goes back; 0 for the first page
 */
public record PagePosition(long from, boolean back, int size) {}
