package dev.tenure.internal.hibernate;

import dev.tenure.TenureException;
import dev.tenure.internal.model.Anchor;
import dev.tenure.internal.model.Condition;
import dev.tenure.internal.model.Draft;
import dev.tenure.internal.model.Input;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.ValueKind;
import dev.tenure.internal.sql.Sql;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import java.util.TimeZone;
import org.hibernate.metamodel.mapping.BasicValuedModelPart;
import org.hibernate.metamodel.mapping.JdbcMapping;
import org.hibernate.type.SqlTypes;

/** Binds a policy to its entity's tables. */
record DraftReader(Mappings mappings, Sql sql, Problems problems) {

    /** Empty if it cannot be bound at all. A policy with a wrong anchor or condition still has its columns checked. */
    Optional<Draft> read(PolicyAnnotations.Bound bound) {
        Policy policy = bound.policy();
        String entity = Mappings.name(bound.entity());
        String place = Draft.place(entity, policy);
        return problems.attempt(place, () -> Place.root(mappings, bound.entity()))
                .flatMap(root -> {
                    Anchor anchor = policy.from().isEmpty()
                            ? null
                            : problems.attempt(
                                            place,
                                            () -> anchor(root, policy.from())
                                                    .or(
                                                            policy.orFrom().isEmpty()
                                                                    ? null
                                                                    : anchor(root, policy.orFrom())))
                                    .orElse(null);
                    Condition when = policy.when().isEmpty()
                            ? null
                            : problems.attempt(place, () -> new Conditions(root).translate(policy.when(), sql, true))
                                    .orElse(null);
                    Condition scope = problems.attempt(place, () -> new Conditions(root).scope(true))
                            .flatMap(s -> s)
                            .orElse(null);
                    return new PartsReader(root, policy)
                            .read(place, problems)
                            .filter(parts -> !parts.isEmpty())
                            .map(parts -> new Draft(
                                    policy,
                                    entity,
                                    root.table(),
                                    anchor,
                                    scope,
                                    when,
                                    parts.stream().distinct().toList()));
                });
    }

    private Anchor anchor(Place root, String path) {
        Place.Found found = root.find(path, (owner, association) -> {});
        Attribute first = found.attributes().get(0);
        boolean values = first.kind() == Attribute.Kind.COLLECTION && first.target() == null;
        List<Attribute> named = values
                ? first.elements().stream()
                        .filter(element -> element.path().equals(found.rest()))
                        .toList()
                : found.attributes();
        if (named.size() != 1
                || named.get(0).columns().size() != 1
                || named.get(0).target() != null) {
            throw new TenureException("the anchor \"" + path
                    + "\" is no date in a column of its own. Name a date or timestamp attribute.");
        }
        Attribute date = named.get(0);
        return new Anchor(
                new Input(
                        values
                                ? found.place().stepsAlong(first, 1)
                                : found.place().stepsTo(date.table()),
                        date.columns().get(0)),
                storedIn(date));
    }

    /** The zone in which Hibernate writes the attribute into a timestamp column that has none. */
    private @Nullable String storedIn(Attribute date) {
        if (!(date.part() instanceof BasicValuedModelPart basic)
                || mappings.schema()
                        .table(date.table())
                        .column(date.columns().get(0))
                        .filter(column -> column.kind() == ValueKind.TIMESTAMP)
                        .isEmpty()) {
            return null;
        }
        JdbcMapping mapping = basic.getJdbcMapping();
        TimeZone configured = mappings.factory().getSessionFactoryOptions().getJdbcTimeZone();
        if (mapping.getJdbcType().getDefaultSqlTypeCode() == SqlTypes.TIMESTAMP_UTC) {
            return ZoneOffset.UTC.getId();
        }
        Class<?> type = mapping.getJdbcJavaType().getJavaTypeClass();
        if (type == LocalDate.class || (type == LocalDateTime.class && configured == null)) {
            return null;
        }
        return (configured != null ? configured.toZoneId() : ZoneId.systemDefault())
                .normalized()
                .getId();
    }
}
