/**
 * The only group that knows Hibernate. {@code boot} attaches Tenure to a session factory, {@code annotations} and
 * {@code mapping} read the policies and the entities, and {@code capture} notes each write. {@code session} joins the
 * application's transactions, and {@code entities} turns snapshots into entities.
 *
 * <p>Start with {@code TenureIntegrator} for startup, and with {@code WriteListener} for a write.
 */
package dev.tenure.internal.hibernate;
