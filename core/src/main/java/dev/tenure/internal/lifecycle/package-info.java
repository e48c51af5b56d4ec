/**
 * What happens to data after it is written. {@code sweep} purges what is due and destroys its keys, and {@code request}
 * has erasures, legal holds and explanations. {@code export} writes out the data of one person, {@code archive} queries
 * and reinstates snapshots, and {@code prune} destroys keys that no sweep would reach.
 *
 * <p>Start with {@code Sweep} and {@code PurgeDecider}.
 */
package dev.tenure.internal.lifecycle;
