package dev.tenure.internal.hibernate.mapping;

import dev.tenure.internal.database.model.ForeignKey;
import dev.tenure.internal.database.model.TableName;
import jakarta.annotation.Nullable;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Member;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.ModelPart;
import org.hibernate.metamodel.mapping.PluralAttributeMapping;
import org.hibernate.metamodel.mapping.PropertyBasedMapping;
import org.hibernate.persister.entity.EntityPersister;
import org.hibernate.property.access.spi.PropertyAccess;

/**
 * A mapped attribute of an entity. An embeddable is listed as its individual attributes.
 *
 * @param path from the entity, or from the element of a collection
 * @param table the table of the entity that holds its columns, or from which its first hop starts
 * @param columns its own columns; none for a collection or an inverse side
 * @param hops the foreign keys that lead to its target or its collection table
 * @param elements the attributes of a collection's element; one with an empty path for a basic element
 */
public record Attribute(
        String path,
        Kind kind,
        ModelPart part,
        TableName table,
        List<String> columns,
        List<Hop> hops,
        @Nullable EntityPersister target,
        List<Attribute> elements) {

    public enum Kind {
        ID,
        VALUE,
        TO_ONE,
        COLLECTION
    }

    /** A foreign key, followed from parent to child or the other way. */
    public record Hop(ForeignKey key, boolean down) {}

    /** Whether a path names it, or an embeddable that it is in. */
    public boolean isWithin(String other) {
        return path.equals(other) || path.startsWith(other + ".");
    }

    /** Whether it is a collection or a to-one whose rows are in a table of their own, which this side writes. */
    public boolean ownsTable() {
        return kind == Kind.TO_ONE
                ? !elements.isEmpty()
                : part instanceof PluralAttributeMapping plural
                        && !plural.getCollectionDescriptor().isOneToMany()
                        && !plural.getCollectionDescriptor().isInverse();
    }

    public @Nullable Member member() {
        PropertyAccess access = part instanceof PropertyBasedMapping mapping ? mapping.getPropertyAccess() : null;
        return access == null ? null : access.getGetter().getMember();
    }

    /** The annotations on its field and on its getter, since users put them on either. */
    public List<Annotation> annotations() {
        Member member = member();
        if (member == null) {
            return List.of();
        }
        String name = path.substring(path.lastIndexOf('.') + 1);
        Class<?> owner = member.getDeclaringClass();
        return Stream.<AnnotatedElement>concat(
                        Arrays.stream(owner.getDeclaredFields())
                                .filter(field -> field.getName().equals(name)),
                        Arrays.stream(owner.getDeclaredMethods())
                                .filter(method -> method.getParameterCount() == 0
                                        && method.getName().matches("(?i)(get|is)?" + Pattern.quote(name))))
                .flatMap(element -> Arrays.stream(element.getAnnotations()))
                .toList();
    }

    public <A extends Annotation> Optional<A> annotation(Class<A> type) {
        return annotations().stream().filter(type::isInstance).map(type::cast).findFirst();
    }
}
