package dev.tenure.internal.database.jdbc;

import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Where in the schema an error arose, by names alone. The drivers are the application's, so they are not linked against.
 *
 * @param names such as {@code constraint has_target of table notice}; empty if the driver tells none
 * @param inUsersCode whether a trigger or function raised it, which can put any value into a message of any state
 */
record ErrorOrigin(String names, boolean inUsersCode) {
    /** For these states H2 quotes the constraint or column first, and the values only after a bracket, a colon or a new quote. */
    private static final Pattern FIRST_QUOTED = Pattern.compile("^[^\"]*\"([^\"(:]*)");

    private static final Pattern FOREIGN_KEY = Pattern.compile("^[^\"]*\"[^\"(:]*: ([^\"(]*) FOREIGN KEY\\(");
    private static final Pattern FUNCTION = Pattern.compile("(?m)^PL/pgSQL function ([^\\s(]+)\\(");

    static ErrorOrigin of(SQLException e) {
        return call(e, "getServerErrorMessage").map(ErrorOrigin::ofFields).orElseGet(() -> ofMessage(e));
    }

    private static ErrorOrigin ofFields(Object server) {
        Function<String, String> field =
                name -> call(server, "get" + name).map(String::valueOf).orElse("");
        // RAISE can fill the other fields with anything too.
        boolean raised = field.apply("Routine").equals("exec_stmt_raise");
        List<String> where = field.apply("Where").lines().toList();
        Stream<String> names = Stream.of("Constraint", "Column", "Table")
                .filter(kind -> !raised && !field.apply(kind).isEmpty())
                .map(kind -> kind.toLowerCase(Locale.ROOT) + " " + field.apply(kind));
        // The last line is the outermost function's, and never part of a quoted statement.
        Stream<String> function = where.stream()
                .skip(Math.max(0, where.size() - 1))
                .flatMap(line -> FUNCTION.matcher(line).results())
                .map(name -> "function " + name.group(1));
        return new ErrorOrigin(
                Stream.concat(names, function).collect(Collectors.joining(", ")),
                raised || field.apply("Where").contains("PL/"));
    }

    private static ErrorOrigin ofMessage(SQLException e) {
        boolean inTrigger = Stream.<Throwable>iterate(e, Objects::nonNull, Throwable::getCause)
                .limit(10)
                .flatMap(cause -> Arrays.stream(cause.getStackTrace()))
                .anyMatch(frame -> frame.getClassName().endsWith(".TriggerObject"));
        Matcher quoted = FIRST_QUOTED.matcher(String.valueOf(e.getMessage()));
        String kind = switch (e.getErrorCode()) {
            case 23503, 23505, 23506, 23513, 23514 -> "constraint ";
            case 23502, 22001 -> "column ";
            default -> "";
        };
        String child = FOREIGN_KEY
                .matcher(String.valueOf(e.getMessage()))
                .results()
                .map(key -> ", table " + key.group(1))
                .findFirst()
                .orElse("");
        return new ErrorOrigin(
                inTrigger
                        ? "a trigger"
                        : kind.isEmpty() || !quoted.find()
                                ? ""
                                : kind + quoted.group(1).strip() + child,
                inTrigger);
    }

    String words() {
        return names.isEmpty() ? "" : ", in " + names;
    }

    private static Optional<Object> call(Object target, String getter) {
        try {
            return Optional.ofNullable(target.getClass().getMethod(getter).invoke(target));
        } catch (ReflectiveOperationException e) {
            return Optional.empty();
        }
    }
}
