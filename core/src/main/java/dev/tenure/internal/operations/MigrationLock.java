package dev.tenure.internal.operations;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.operations.host.ToolScript;
import dev.tenure.internal.schema.lock.MigrationMarks;
import dev.tenure.internal.schema.lock.SchemaLockException;
import dev.tenure.internal.schema.migration.MigratedDatabase;
import dev.tenure.internal.schema.migration.ToolMigration;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.sql.DataSource;

/**
 * The schema lock around one migration that Flyway or Liquibase runs on a connection of its own. No factory exists yet, so it is given
 * the settings of each persistence unit, and asks for them only if Tenure is set up in that database.
 */
public final class MigrationLock {
    private final ToolMigration migration;

    public MigrationLock(Connection connection, Supplier<List<Map<String, Object>>> units, ToolScript script) {
        MigrationMarks marks = script.annotatedRenames() != null
                ? new MigrationMarks(true, script.annotatedRenames())
                : script.sql().stream()
                        .map(MigrationMarks::inSql)
                        .reduce(MigrationMarks.inComment(script.comment()), MigrationMarks::and);
        migration = new ToolMigration(
                connection, checked(units), new ToolMigration.Script(script.name(), marks, script.howToDeclare()));
    }

    /** Refuses a tool's command that drops everything, unless the keys end with the process anyway. */
    public static void checkDropAll(Connection connection, Supplier<List<Map<String, Object>>> units, String command) {
        MigratedDatabase.checkDropAll(connection, checked(units), command);
    }

    public static void checkDropAll(DataSource database, Supplier<List<Map<String, Object>>> units, String command) {
        try (Connection connection = database.getConnection()) {
            checkDropAll(connection, units, command);
        } catch (SQLException e) {
            throw DatabaseException.of("connect", e);
        }
    }

    /** Whether it was the schema lock that stopped something. */
    public static boolean caused(TenureException failure) {
        return failure instanceof SchemaLockException;
    }

    /** Before any statement. */
    public void begin() {
        migration.begin();
    }

    /** Looks at text that is yet to run, so that a database which commits each DDL statement is not left halfway. */
    public void review(Supplier<List<String>> texts) {
        migration.review(texts);
    }

    /** Before each text that the tool sends. */
    public void before(String text) {
        migration.before(text);
    }

    /** Before code whose statements cannot be seen. */
    public void beforeCode() {
        migration.beforeCode();
    }

    /** After the last statement, and before the tool commits. */
    public void finish() {
        migration.finish();
    }

    /** After a failure. */
    public void fail() {
        migration.fail();
    }

    private static Supplier<List<Settings>> checked(Supplier<List<Map<String, Object>>> units) {
        return () -> units.get().stream().map(SettingValues::checked).toList();
    }
}
