package dev.tenure.internal.hibernate.annotations;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.hibernate.mapping.Attribute;
import dev.tenure.internal.hibernate.mapping.HqlConditions;
import dev.tenure.internal.hibernate.mapping.Mappings;
import dev.tenure.internal.hibernate.mapping.ReachedEntity;
import dev.tenure.internal.policy.model.Anchor;
import dev.tenure.internal.policy.model.Condition;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.PolicyDraft;
import dev.tenure.internal.policy.model.PolicyProblems;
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

/**
 * Turns one policy annotation into a {@link PolicyDraft}, by resolving its attributes to the entity's tables and
 * columns.
 */
record DraftReader(Mappings mappings, Sql sql, PolicyProblems problems) {

    /** Empty if it cannot be bound at all. A policy with a wrong anchor or condition still has its columns checked. */
    Optional<PolicyDraft> read(PolicyAnnotations.Bound bound) {
        Policy policy = bound.policy();
        String entity = Mappings.name(bound.entity());
        String place = PolicyDraft.place(entity, policy);
        return problems.attempt(place, () -> ReachedEntity.root(mappings, bound.entity()))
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
                            : problems.attempt(place, () -> new HqlConditions(root).translate(policy.when(), sql, true))
                                    .orElse(null);
                    Condition scope = problems.attempt(place, () -> new HqlConditions(root).scope(true))
                            .flatMap(s -> s)
                            .orElse(null);
                    return new RecordPartsReader(root, policy)
                            .read(place, problems)
                            .filter(parts -> !parts.isEmpty())
                            .map(parts -> new PolicyDraft(
                                    policy,
                                    entity,
                                    root.table(),
                                    anchor,
                                    scope,
                                    when,
                                    parts.stream().distinct().toList()));
                });
    }

    private Anchor anchor(ReachedEntity root, String path) {
        ReachedEntity.Found found = root.find(path, (owner, association) -> {});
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
                new DateInput(
                        values
                                ? found.reached().stepsAlong(first, 1)
                                : found.reached().stepsTo(date.table()),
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
