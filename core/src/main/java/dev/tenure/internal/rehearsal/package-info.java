/**
 * Copies of a test's database and key store, on which the test kit runs a real backup, sweep and restore.
 */
package dev.tenure.internal.rehearsal;
