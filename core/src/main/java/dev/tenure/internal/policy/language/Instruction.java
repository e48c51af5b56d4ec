package dev.tenure.internal.policy.language;

import dev.tenure.policy.Policy;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;

/** A parsed statement of the policy language, such as CREATE PURGE or SHOW POLICIES. */
public sealed interface Instruction {
    Position at();

    /** One that changes the catalog. */
    sealed interface Change extends Instruction {}

    /**
     * CREATE PURGE or CREATE RETAIN.
     *
     * @param options by their names in lower case
     * @param text the statement as it was written
     */
    record CreatePolicy(
            Position at,
            Policy.Kind kind,
            boolean exact,
            Identifier name,
            Map<String, Identifier> options,
            Query query,
            String text)
            implements Change {}

    record DropPolicy(Position at, Policy.Kind kind, Identifier name, boolean ifExists) implements Change {}

    /**
     * CREATE SUBJECT or DROP SUBJECT: whether the rows of a table are about the rows that its columns point to.
     *
     * @param parent the table after REFERENCES; empty for a foreign key
     * @param by that table's column; null for its key
     */
    record Subject(
            Position at,
            boolean create,
            List<Identifier> table,
            List<Identifier> columns,
            List<Identifier> parent,
            @Nullable Identifier by)
            implements Change {}

    /** ACCEPT COPY or DROP ACCEPTED COPY. */
    record AcceptCopy(Position at, boolean accept, String name) implements Change {}

    record ShowPolicies(Position at) implements Instruction {}

    record Purge(Position at, Identifier name) implements Instruction {}

    /** REINSTATE, with the numbers of snapshots. */
    record Reinstate(Position at, List<Long> snapshots) implements Instruction {}

    record SelectArchive(Position at, Query query) implements Instruction {}
}
