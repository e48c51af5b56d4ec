package dev.tenure;

import java.util.List;

/**
 * Whether an installation can be relied on, and what no policy covers. It holds names and counts, and no row value.
 *
 * @param findings what someone should see to
 * @param notes what else was seen, and what was not looked at
 */
public record Diagnosis(List<Finding> findings, List<String> notes) {
    /** Whether nothing was found. Personal data is recognised by its looks, so this is no proof that there is none. */
    public boolean isSound() {
        return findings.isEmpty();
    }

    /** The statements of all findings, each once, in an order in which {@link Tenure#sql} takes them. */
    public List<String> statements() {
        return findings.stream()
                .map(Finding::statement)
                .filter(statement -> !statement.isEmpty())
                .distinct()
                .toList();
    }

    /**
     * One thing that was found.
     *
     * @param kind what it is about
     * @param name such as {@code customer.email} or {@code backups}; giving it as an exception leaves the finding out
     * @param problem what is wrong
     * @param fix what to do; for a mapped table, the annotations to add
     * @param statement the same in the policy language, for all such columns of the table; empty if no statement does it
     */
    public record Finding(Kind kind, String name, String problem, String fix, String statement) {}

    /** What a finding is about. */
    public enum Kind {
        /** Keys, backups, sweeps, the ledger or the guard. */
        OPERATION,
        /** The database does not fit the policies, copies covered values by itself, or could not be looked at in full. */
        DATABASE,
        /** A column looks personal, and no purge policy covers it. */
        UNCOVERED,
        /** A column that no purge policy covers holds values of one that is covered. */
        COPIED,
        /** A table points to a data subject, and an erasure would not follow that link. */
        UNREACHED
    }
}
