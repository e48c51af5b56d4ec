/**
 * Reports on an installation: its health and status, the doctor's diagnosis, and the retention report for an auditor.
 *
 * <p>Start with {@code Status} and {@code Doctor}.
 */
package dev.tenure.internal.inspection;
