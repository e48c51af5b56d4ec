package dev.tenure.internal.database.jdbc;

import dev.tenure.TenureException;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A failed statement. Databases quote row values in their messages, so most of those messages are left behind. */
public final class DatabaseException extends TenureException {

    private static final long serialVersionUID = 1L;

    /** SQL state classes about connections, rights, names and resources, whose messages quote no row. */
    private static final Set<String> SAFE = Set.of("08", "0A", "25", "28", "2B", "3D", "3F", "42", "53", "57");

    private static final Set<String> CONTENDED = Set.of("40001", "40P01", "55P03", "HYT00", "90131");

    private static final Map<String, String> MEANINGS = Map.of(
            "23502",
            "a required column would be NULL",
            "23503",
            "a foreign key would point to no row",
            "23506",
            "a foreign key would point to no row",
            "23505",
            "a unique key is already in use",
            "23513",
            "a check constraint would be broken",
            "23514",
            "a check constraint would be broken",
            "90023",
            "a primary key's column must be NOT NULL",
            "90040",
            "this needs an H2 user with admin rights",
            "22001",
            "a value is too long for its column",
            "22007",
            "a text is not a date");

    private static final Pattern TABLE = Pattern.compile("\"((?:[^\"]|\"\")+)\"\\.\"((?:[^\"]|\"\")+)\"");

    private final String state;
    private final boolean raised;
    private boolean trackedTwice;

    private DatabaseException(String message, SQLException cause, String state, boolean raised) {
        super(message, cause);
        this.state = state;
        this.raised = raised;
    }

    public static DatabaseException of(String statement, SQLException failure) {
        // A batch's own message quotes the bound values.
        SQLException e = failure instanceof java.sql.BatchUpdateException && failure.getNextException() != null
                ? failure.getNextException()
                : failure;
        ErrorOrigin origin = ErrorOrigin.of(e);
        String state = Objects.requireNonNullElse(e.getSQLState(), "");
        boolean safe = (state.length() < 2 || SAFE.contains(state.substring(0, 2)))
                && !(e instanceof java.sql.BatchUpdateException);
        String first =
                String.valueOf(e.getMessage()).lines().findFirst().orElse("").replace("; SQL statement:", "");
        String cause = (safe && (!origin.inUsersCode() || first.matches("(ERROR: )?Tenure's guard refuses .*"))
                        ? first
                        : CONTENDED.contains(state)
                                ? "another transaction holds the rows; try again"
                                : MEANINGS.getOrDefault(state, "the database refused; its own log has the details"))
                + origin.words();
        String brief = statement.length() > 120 ? statement.substring(0, 120) + "..." : statement;
        String tables = TABLE.matcher(statement)
                .results()
                .map(name -> (name.group(1).equalsIgnoreCase("public") ? "" : name.group(1) + ".") + name.group(2))
                .distinct()
                .limit(5)
                .collect(Collectors.joining(", "));
        DatabaseException exception = new DatabaseException(
                "Could not run [" + brief + "]" + (tables.isEmpty() ? "" : " on " + tables) + ": " + cause
                        + " (SQL state " + state + ").",
                new SQLException(cause, state, e.getErrorCode()),
                state,
                origin.inUsersCode());
        exception.trackedTwice =
                state.equals("23505") && statement.toLowerCase(Locale.ROOT).contains("\"tenure_locator\" (row_id");
        return exception;
    }

    /** Whether the connection or the server has failed, so that work on other rows or tables would fail too. */
    public boolean endsAllWork() {
        return !raised
                && (state.isEmpty() || state.matches("(08|25|28|3D|53|57P|58|XX).*|900(07|28|31|67|97|98)|90121"));
    }

    /** The cause alone, without the statement. */
    public String reason() {
        return String.valueOf(Objects.requireNonNull(getCause()).getMessage());
    }

    /** Whether the statement's own names, types or values were at fault, so that it would fail again. */
    public boolean aboutStatement() {
        return !denied() && !contended() && state.matches("(22|42|54|90|07|0A).*");
    }

    /** Whether it lost a race for locks, or to track a row, so that trying again may work. */
    public boolean contended() {
        return trackedTwice || CONTENDED.contains(state);
    }

    /** Whether the database has ended the transaction for a serialization failure or a deadlock. */
    public boolean lostToAnother() {
        return state.equals("40001") || state.equals("40P01");
    }

    /** Whether it would have written or locked rows in a read-only transaction. */
    public boolean readOnly() {
        return state.equals("25006");
    }

    /** Whether the database user lacks a right. */
    public boolean denied() {
        return state.equals("42501") || state.equals("90096");
    }

    /** Whether the values were at fault, not the connection or the schema. */
    public boolean aboutValues() {
        return state.startsWith("22") || state.startsWith("23") || state.startsWith("P0");
    }
}
