/**
 * Revocable files: encrypted copies of files that become unreadable when their keys are destroyed. They use the key
 * store, and need no application's database.
 *
 * <p>Start with {@code FileSealer} and {@code KeyRevocation}.
 */
package dev.tenure.internal.files;
