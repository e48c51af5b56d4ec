package dev.tenure;

import java.util.List;

/** The policies cannot be enforced as written. Lists every problem found. */
public final class PolicyException extends TenureException {

    private static final long serialVersionUID = 1L;

    private final List<String> problems;

    /** With one line for each problem. */
    public PolicyException(List<String> problems) {
        super("Tenure found " + problems.size() + (problems.size() == 1 ? " problem" : " problems")
                + " in your policies:\n  " + String.join("\n  ", problems));
        this.problems = List.copyOf(problems);
    }

    /** Each problem, with its place, cause and fix. */
    public List<String> problems() {
        return problems;
    }
}
