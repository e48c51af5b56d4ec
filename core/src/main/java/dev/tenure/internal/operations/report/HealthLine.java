package dev.tenure.internal.operations.report;

import java.util.List;

/**
 * One line of an account of health. The command line, the starter and the console all show these words.
 *
 * @param words how things stand, with the fix if something is to be done
 */
public record HealthLine(String name, Level level, String words) {
    /** How urgent it is. */
    public enum Level {
        OK,
        NOTE,
        WARNING,
        FAULT
    }

    public static HealthLine of(String name, boolean fine, Level otherwise, String good, String bad) {
        return new HealthLine(name, fine ? Level.OK : otherwise, fine ? good : bad);
    }

    /** One for each problem, or one that says that there is none. */
    public static List<HealthLine> each(String name, List<String> problems, Level level, String good) {
        return problems.isEmpty()
                ? List.of(new HealthLine(name, Level.OK, good))
                : problems.stream()
                        .map(problem -> new HealthLine(name, level, problem))
                        .toList();
    }

    /** Whether someone has to see to it. */
    public boolean warns() {
        return level == Level.WARNING || level == Level.FAULT;
    }
}
