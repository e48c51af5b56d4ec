/**
 * How Tenure stores what it knows of the application's rows. Each live row has an encrypted shadow and an entry in the
 * locator ({@code shadow}), and retained records have snapshots ({@code archive}). {@code format} has their bytes,
 * {@code live} reads and writes the application's own tables, and {@code retention} says what keeps a row.
 *
 * <p>Start with {@code Workspace}, which is one transaction, and with {@code TrackedRow}.
 */
package dev.tenure.internal.storage;
