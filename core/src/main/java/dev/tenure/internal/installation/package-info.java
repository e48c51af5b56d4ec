/**
 * Tenure as it is set up in one database: its settings, its key store, and the catalog in force. This group also keeps
 * the database and the key store in step after either was restored.
 *
 * <p>Start with {@code Installations}, which creates or opens an {@code Installation}.
 */
package dev.tenure.internal.installation;
