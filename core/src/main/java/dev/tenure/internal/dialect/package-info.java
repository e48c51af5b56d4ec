/**
 * Only the guard's trigger for H2. Databases store the full name of that class, so it can never be moved or renamed.
 */
package dev.tenure.internal.dialect;
