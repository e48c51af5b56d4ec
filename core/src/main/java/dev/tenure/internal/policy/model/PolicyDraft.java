package dev.tenure.internal.policy.model;

import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.StartAt;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * A policy that has been resolved to tables and columns, and not compiled yet. Annotations and SQL statements both lead
 * to this.
 *
 * @param entity the entity it is bound to; a mapped superclass gives one draft for each
 * @param scope which of the table's rows are that entity; unlike {@code when}, it also limits erasure
 */
public record PolicyDraft(
        Policy policy,
        String entity,
        TableName table,
        @Nullable Anchor anchor,
        @Nullable Condition scope,
        @Nullable Condition when,
        List<Part> parts) {

    /** How much of a row a part covers. */
    public enum Extent {
        WHOLE_ROW,
        ALL_BUT,
        ONLY
    }

    /**
     * The rows at the end of a path, and which of their columns are covered.
     *
     * @param purgedValues those that a statement gives, by column; absent in a catalog of format 1
     */
    public record Part(List<LinkStep> path, Extent extent, List<String> columns, Map<String, String> purgedValues) {
        public Part {
            purgedValues = Objects.requireNonNullElse(purgedValues, Map.of());
        }

        public Part(List<LinkStep> path, Extent extent, List<String> columns) {
            this(path, extent, columns, Map.of());
        }
    }

    public boolean inSql() {
        return !policy.statement().isEmpty();
    }

    /** The purged values that its statement gives to the columns of a table. */
    public Map<String, String> purgedValues(TableName of) {
        Map<String, String> values = new TreeMap<>();
        parts.stream()
                .filter(part -> new DateInput(part.path, "").table(table).equals(of))
                .forEach(part -> values.putAll(part.purgedValues));
        return values;
    }

    /**
     * The second draft that a period after a delete compiles to. It has the same rows and no anchor, so its clocks start only as
     * every clock does at the latest, with the delete.
     */
    public Optional<PolicyDraft> afterDelete() {
        Policy p = policy;
        return p.afterDelete().isEmpty() || countsFromDelete()
                ? Optional.empty()
                : Optional.of(new PolicyDraft(
                        new Policy(
                                p.name(),
                                p.kind(),
                                p.declaredOn(),
                                "",
                                p.afterDelete(),
                                StartAt.ANCHOR,
                                "",
                                p.attributes(),
                                p.exclude(),
                                p.include(),
                                IfNull.WAIT,
                                p.keys(),
                                false,
                                p.statement(),
                                "",
                                p.afterDelete()),
                        entity,
                        table,
                        null,
                        scope,
                        null,
                        parts));
    }

    /** Whether it is such a second draft, which nobody declared. */
    public boolean countsFromDelete() {
        return anchor == null
                && policy.from().isEmpty()
                && !policy.afterDelete().isEmpty()
                && !policy.period().isEmpty();
    }

    public boolean purges() {
        return policy.kind() == Policy.Kind.PURGE;
    }

    public List<DateInput> inputs() {
        List<DateInput> inputs = new ArrayList<>();
        if (anchor != null) {
            anchor.all().forEach(each -> inputs.add(each.input()));
        }
        Stream.of(scope, when).filter(Objects::nonNull).forEach(condition -> inputs.addAll(condition.inputs()));
        return inputs;
    }

    /** How a problem report names it. */
    public String place() {
        return inSql() ? "Policy \"" + policy.name() + "\"" : place(entity, policy);
    }

    public static String place(String entity, Policy policy) {
        return entity + (policy.kind() == Policy.Kind.PURGE ? ", @PurgePolicy \"" : ", @RetainPolicy \"")
                + policy.name() + "\"";
    }
}
