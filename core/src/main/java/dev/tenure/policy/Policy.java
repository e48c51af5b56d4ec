package dev.tenure.policy;

import dev.tenure.annotations.IfNull;
import dev.tenure.annotations.KeyScope;
import dev.tenure.annotations.StartAt;
import java.util.List;
import java.util.Objects;

/**
 * A purge or retain policy as Tenure compiled it. Texts that were not given are empty.
 *
 * @param name the unique name
 * @param kind whether it purges or retains
 * @param declaredOn the simple name of the class that carries it; for a policy in SQL, the table of its records' roots
 * @param from the anchor's attribute path
 * @param period the {@code after} of a purge policy or the {@code period} of a retain policy
 * @param startAt where the count starts
 * @param when the condition
 * @param attributes the covered attributes
 * @param exclude the attributes left out
 * @param include the associations whose rows belong to the record
 * @param ifNull what a null anchor means to a purge policy
 * @param keys which values of a purge policy share a key
 * @param exact whether a retain policy archives every update
 * @param statement the SQL that created it, whose columns and tables stand in place of attributes and associations; empty for an annotation
 * @param orFrom the path of the anchor that counts while the first is null
 * @param afterDelete how long after its delete a row leaves the backups at the latest
 */
public record Policy(
        String name,
        Kind kind,
        String declaredOn,
        String from,
        String period,
        StartAt startAt,
        String when,
        List<String> attributes,
        List<String> exclude,
        List<String> include,
        IfNull ifNull,
        KeyScope keys,
        boolean exact,
        String statement,
        String orFrom,
        String afterDelete) {

    /** What a policy does. */
    public enum Kind {
        /** Sets the date by which values must be gone. */
        PURGE,
        /** Sets the date until which values must be kept. */
        RETAIN
    }

    /** Copies the lists. */
    public Policy {
        attributes = List.copyOf(attributes);
        exclude = List.copyOf(exclude);
        include = List.copyOf(include);
        statement = Objects.requireNonNullElse(statement, "");
        orFrom = Objects.requireNonNullElse(orFrom, "");
        afterDelete = Objects.requireNonNullElse(afterDelete, "");
    }

    /** A policy with one anchor at most, and no period after a delete. */
    public Policy(
            String name,
            Kind kind,
            String declaredOn,
            String from,
            String period,
            StartAt startAt,
            String when,
            List<String> attributes,
            List<String> exclude,
            List<String> include,
            IfNull ifNull,
            KeyScope keys,
            boolean exact,
            String statement) {
        this(
                name,
                kind,
                declaredOn,
                from,
                period,
                startAt,
                when,
                attributes,
                exclude,
                include,
                ifNull,
                keys,
                exact,
                statement,
                "",
                "");
    }

    /** The policy of an annotation. */
    public Policy(
            String name,
            Kind kind,
            String declaredOn,
            String from,
            String period,
            StartAt startAt,
            String when,
            List<String> attributes,
            List<String> exclude,
            List<String> include,
            IfNull ifNull,
            KeyScope keys,
            boolean exact) {
        this(
                name,
                kind,
                declaredOn,
                from,
                period,
                startAt,
                when,
                attributes,
                exclude,
                include,
                ifNull,
                keys,
                exact,
                "");
    }
}
