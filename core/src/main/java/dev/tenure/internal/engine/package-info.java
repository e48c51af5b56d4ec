/**
 * Joins the groups below it into what can be done with one installation, without Hibernate, so that an application and
 * the command line run the same code.
 *
 * <p>Start with {@code RetentionEngine}.
 */
package dev.tenure.internal.engine;
