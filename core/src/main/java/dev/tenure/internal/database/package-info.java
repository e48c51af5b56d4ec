/**
 * All that knows one database from another, and nothing of policies. {@code jdbc} runs statements, {@code model}
 * describes tables and rows, and {@code dialect} and {@code dump} have the interfaces that {@code postgres}, {@code h2}
 * and {@code sqlite} implement.
 *
 * <p>Start with {@code Sql} and {@code Dialect}. A new database is registered in {@code SupportedDatabases}.
 */
package dev.tenure.internal.database;
