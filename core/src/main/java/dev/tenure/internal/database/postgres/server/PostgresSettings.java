package dev.tenure.internal.database.postgres.server;

import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;

/**
 * Gives settings fixed values around a few statements, and then puts the session's own back. Both happen in SQL and only
 * for the transaction, so they can share a round trip with the work, and nothing stays on a pooled connection.
 */
public record PostgresSettings(Map<String, String> values) {
    /** Under these, the system catalog spells every name in full and in one way. */
    public static final PostgresSettings FULL_NAMES =
            new PostgresSettings(Map.of("search_path", "pg_catalog", "quote_all_identifiers", "off"));

    PostgresSettings with(String name, String value) {
        Map<String, String> more = new HashMap<>(values);
        more.put(name, value);
        return new PostgresSettings(more);
    }

    /** The same as clauses of CREATE FUNCTION. */
    String clauses() {
        return each(name -> " set " + name + " = " + literal(name), "");
    }

    /** The work must not fix settings itself. */
    public void during(Sql sql, Runnable work) {
        if (sql.isAutoCommit()) {
            sql.inTransaction(() -> during(sql, work));
            return;
        }
        sql.uninterrupted(() -> around(sql, work));
    }

    private void around(Sql sql, Runnable work) {
        sql.later(
                "select "
                        + each(
                                name -> "set_config('tenure.was_" + name + "', current_setting('" + name
                                        + "'), true), set_config('" + name + "', " + literal(name) + ", true)",
                                ", "),
                0,
                row -> {});
        Runnable putBack = () -> sql.later(
                "select "
                        + each(
                                name -> "set_config('" + name + "', current_setting('tenure.was_" + name + "'), true)",
                                ", "),
                0,
                row -> {});
        try {
            work.run();
        } catch (RuntimeException e) {
            // After a failed statement, the rollback that must follow puts them back.
            if (!(e instanceof DatabaseException)) {
                putBack.run();
            }
            throw e;
        }
        putBack.run();
    }

    private String each(UnaryOperator<String> part, String separator) {
        return values.keySet().stream().sorted().map(part).collect(Collectors.joining(separator));
    }

    private String literal(String name) {
        return PostgresGuard.literal(Objects.requireNonNull(values.get(name)));
    }
}
