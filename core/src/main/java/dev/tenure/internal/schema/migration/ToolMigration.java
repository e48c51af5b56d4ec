package dev.tenure.internal.schema.migration;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.schema.adoption.Backfill;
import dev.tenure.internal.schema.adoption.Maintenance;
import dev.tenure.internal.schema.lock.MigrationMarks;
import dev.tenure.internal.schema.lock.SchemaLockException;
import dev.tenure.internal.schema.lock.StatementText;
import dev.tenure.internal.schema.lock.UndeclaredMigration;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * One migration that Flyway or Liquibase runs. The tool runs the statements, and all that Tenure does around them happens on the
 * tool's connection, so where the database allows it the two commit or roll back together.
 */
public final class ToolMigration {

    /**
     * A migration as its tool knows it.
     *
     * @param howToDeclare a sentence for the error that stops it
     */
    public record Script(String name, MigrationMarks marks, String howToDeclare) {}

    private final Connection connection;
    private final Sql sql;
    private final Script script;
    private final MigratedDatabase database;
    private final List<UndeclaredMigration> locks = new ArrayList<>();

    private @Nullable Maintenance maintenance;
    private @Nullable MigrationSteps steps;
    private long dueBefore;
    private boolean afterDdl;

    /** The settings are those of each persistence unit. They are asked for only if Tenure is set up in this database. */
    public ToolMigration(Connection connection, Supplier<List<Settings>> units, Script script) {
        this.connection = connection;
        this.sql = new Sql(connection);
        this.script = script;
        this.database = new MigratedDatabase(sql, transactions(), units);
    }

    /** Before any statement. */
    public void begin() {
        if (script.marks.declared()) {
            settleOnce();
        }
        Maintenance opened = maintenance;
        database.catalogs().forEach((tenureTables, definition) -> {
            if (opened == null || !opened.installation().tenureTables().equals(tenureTables)) {
                locks.add(new UndeclaredMigration(sql, tenureTables, definition, database.allowed(), this::refusal));
            }
        });
        if (opened != null) {
            dueBefore = Backfill.due(opened.spaces());
            MigrationSteps begun = new MigrationSteps(opened.installation().workspace(sql), script.name);
            steps = begun;
            inTransaction(() -> begun.begin(script.marks.renamed()));
        }
    }

    /** Looks at text that is yet to run, so that a database which commits each DDL statement is not left halfway. */
    public void review(Supplier<List<String>> texts) {
        locks.forEach(
                lock -> texts.get().forEach(text -> StatementText.pieces(text).forEach(lock::check)));
    }

    /** Before each text that the tool sends. */
    public void before(String text) {
        if (steps == null && locks.isEmpty()) {
            return;
        }
        for (String statement : StatementText.pieces(text)) {
            for (UndeclaredMigration lock : locks) {
                if (afterDdl) {
                    lock.schemaChanged();
                }
                if (lock.check(statement)) {
                    settleOnce();
                }
            }
            afterDdl = !statement.matches("(?is)(insert|update|delete|merge)\\b.*");
            if (steps != null) {
                steps.before(statement);
            }
        }
    }

    /** Before code whose statements cannot be seen. */
    public void beforeCode() {
        settleOnce();
    }

    /** After the last statement, and before the tool commits. */
    public void finish() {
        locks.forEach(UndeclaredMigration::checkEffect);
        MigrationSteps begun = steps;
        steps = null;
        if (maintenance != null) {
            if (begun != null) {
                boolean autoCommitted = sql.isAutoCommit();
                inTransaction(() -> begun.finish(autoCommitted));
                new Backfill(maintenance.spaces()).run(dueBefore);
            }
            maintenance.repairRows();
        }
        close();
    }

    /** After a failure. Statements that the database cannot take back count as a migration, so the guard is back and nothing is lost. */
    public void fail() {
        try {
            if (steps != null && sql.with("roll back", this::keepsStatements)) {
                finish();
                sql.with("commit", used -> used.getAutoCommit() || sql.update("commit") >= 0);
            }
        } catch (TenureException e) {
            System.getLogger("dev.tenure")
                    .log(
                            System.Logger.Level.ERROR,
                            "Migration " + script.name + " failed halfway. Finish it with `tenure migrate`. "
                                    + e.getMessage());
        } finally {
            close();
        }
    }

    private boolean keepsStatements(Connection used) throws SQLException {
        if (used.getAutoCommit()) {
            return true;
        }
        boolean commitsDdl = used.getMetaData().dataDefinitionCausesTransactionCommit();
        if (commitsDdl) {
            used.rollback();
        }
        return commitsDdl;
    }

    private void close() {
        steps = null;
        maintenance = null;
        database.close();
    }

    /** The shadows are what lost values are archived from, so they are brought up to date before rows change. */
    private void settleOnce() {
        if (maintenance == null && !database.catalogs().isEmpty()) {
            maintenance = database.maintenance();
            maintenance.repairRows();
        }
    }

    private SchemaLockException refusal(String what) {
        return new SchemaLockException("The schema lock stops migration " + script.name + ", which " + what + ". "
                + (script.marks.declared()
                        ? "That table belongs with another key store. Change it in a migration of its own persistence unit."
                        : script.howToDeclare));
    }

    /** Without a savepoint, which DDL would end. */
    private void inTransaction(Runnable work) {
        run(
                used -> {
                    work.run();
                    return true;
                },
                false);
    }

    private Transactions transactions() {
        return new Transactions() {
            @Override
            public <T> T run(Function<Sql, T> work) {
                return ToolMigration.this.run(work, true);
            }

            /** The tool may yet roll back, and does not say when it has committed. The next start or sweep catches up on what is dropped here. */
            @Override
            public void afterCommit(Consumer<Transactions> action) {
                if (sql.isAutoCommit()) {
                    action.accept(this);
                }
            }
        };
    }

    private <T> T run(Function<Sql, T> work, boolean savepoint) {
        if (!sql.with("read auto-commit", Connection::getAutoCommit)) {
            return savepoint ? sql.atomically(() -> work.apply(sql)) : work.apply(sql);
        }
        return new OwnTransactions(new OwnTransactions.Connections() {
                    @Override
                    public Connection take() {
                        return connection;
                    }

                    @Override
                    public void giveBack(Connection used) {}
                })
                .run(work);
    }
}
