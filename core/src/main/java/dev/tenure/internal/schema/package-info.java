/**
 * Keeps the policies and the real tables in agreement. {@code adoption} puts new policies in force, {@code lock}
 * refuses undeclared changes to policed tables, and {@code migration} carries out declared ones. {@code survey} finds
 * what has changed or gets copied, and {@code doctor} looks for personal data that no policy covers.
 *
 * <p>Start with {@code PolicyAdoption} and {@code Survey}.
 */
package dev.tenure.internal.schema;
