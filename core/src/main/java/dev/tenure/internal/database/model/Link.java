package dev.tenure.internal.database.model;

import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Objects;

/**
 * A relation from a child table to a parent table. It is a foreign key to the parent's key, with its columns in the
 * order of that key, or a plain column that names a data subject.
 *
 * @param by the parent's unique column that it holds; null for the key
 */
public record Link(
        TableName child,
        List<String> columns,
        TableName parent,
        @Nullable String by) {
    public Link(TableName child, List<String> columns, TableName parent) {
        this(child, columns, parent, null);
    }

    /** Whether its column holds the parent's key, so that the one can be told from the other. */
    public boolean holdsKey() {
        return by == null;
    }

    /** Whether the same columns lead to the same table. */
    public boolean leadsLike(Link other) {
        return child.equals(other.child) && columns.equals(other.columns) && parent.equals(other.parent);
    }

    /** As the foreign key that it stands for. */
    public ForeignKey asKey(List<String> parentKey) {
        return new ForeignKey(
                child, columns, parent, by == null ? parentKey : List.of(by), ForeignKey.OnDelete.NOTHING);
    }

    /** A link is used as a map key in each write. */
    @Override
    public boolean equals(@Nullable Object other) {
        return this == other || (other instanceof Link link && leadsLike(link) && Objects.equals(by, link.by));
    }

    @Override
    public int hashCode() {
        return child.name().hashCode() + parent.name().hashCode();
    }

    public LinkStep down() {
        return new LinkStep(this, true);
    }

    public LinkStep up() {
        return new LinkStep(this, false);
    }

    @Override
    public String toString() {
        return child + "." + String.join("+", columns);
    }
}
