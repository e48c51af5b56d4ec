/**
 * What the policies say. Annotations and SQL statements ({@code language}) become drafts, the {@code compiler} turns
 * those into a catalog ({@code model}), and {@code catalog} stores that in Tenure's own tables. {@code schedule} works
 * out the dates.
 *
 * <p>Start with {@code PolicyDraft}, {@code Catalog} and {@code CatalogCompiler}.
 */
package dev.tenure.internal.policy;
