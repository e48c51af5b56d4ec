/**
 * Keeps shadows and archive in line with the live rows. {@code settle} does so for the rows that one transaction
 * changed, inside that transaction. {@code verify} compares and repairs whole tables, which finds writes that bypassed
 * Hibernate.
 *
 * <p>Start with {@code Settler}, which every write to a policed table passes through.
 */
package dev.tenure.internal.write;
