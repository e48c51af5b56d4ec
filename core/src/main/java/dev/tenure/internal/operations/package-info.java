/**
 * The one way into the core for the command line, the Spring starter and the console. {@code report} has what the
 * operations return, and {@code host} has the callbacks that they take.
 *
 * <p>Start with {@code Operations}, which leads to the operations on each subject.
 */
package dev.tenure.internal.operations;
