/**
 * Backups that hold encrypted shadows instead of live rows. {@code dump} writes them, {@code check} checks and proves
 * them, {@code restore} rebuilds the live rows from them, and {@code application} lets an application take them itself.
 *
 * <p>Start with {@code Backup} and {@code Restore}.
 */
package dev.tenure.internal.backup;
