package dev.tenure.internal.database.h2;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.DumpStatement;
import dev.tenure.internal.database.dump.SimplifiedTable;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.h2.util.ScriptReader;

/**
 * Loads an H2 dump statement by statement. A statement that fails is tried again after the live rows are rebuilt, and
 * reported if it fails again.
 */
final class H2Load {
    private static final Pattern TABLE = Pattern.compile("CREATE (?:MEMORY|CACHED) TABLE ");
    private static final Pattern MATERIALIZED_VIEW = Pattern.compile("CREATE (?:FORCE )?MATERIALIZED VIEW ");
    private static final Pattern TRIGGER = Pattern.compile("CREATE (?:FORCE )?TRIGGER ");

    private final Transactions transactions;
    private final Path file;
    private final List<String> materializedViews = new ArrayList<>();
    private final List<String> later = new ArrayList<>();
    private final List<UnrestoredObject> unmade = new ArrayList<>();
    private final List<TableName> plainerTables = new ArrayList<>();
    private final Set<TableName> unfilled = new LinkedHashSet<>();

    /** H2 scripts the table behind a materialized view as well as the view, which makes that table itself. */
    private final Set<TableName> viewTables = new HashSet<>();

    /** H2 scripts the values of invisible columns, but takes them only while those are visible. */
    private final List<String> invisible = new ArrayList<>();

    H2Load(Transactions transactions, Path file) {
        this.transactions = transactions;
        this.file = file;
    }

    void beforeRebuild() {
        each(statement -> {
            if (MATERIALIZED_VIEW.matcher(statement).lookingAt()) {
                new DumpStatement(statement)
                        .tableAfter("VIEW")
                        .ifPresent(view -> viewTables.add(new TableName(view.schema(), view.name() + "$1")));
            }
        });
        // Large values pass through a temporary table, so all statements need the same connection.
        transactions.run(sql -> {
            each(statement -> take(sql, statement));
            invisible.forEach(column -> sql.execute(column + " set invisible"));
            return true;
        });
    }

    void afterRebuild() {
        transactions.run(sql -> {
            // A view may stand on a materialized one that the script has after it.
            later.addAll(0, materializedViews);
            for (String statement : later) {
                attempt(sql, statement)
                        .ifPresent(reason -> unmade.add(new UnrestoredObject(name(statement), reason, statement)));
            }
            return true;
        });
    }

    DumpFormat.Loaded result() {
        return new DumpFormat.Loaded(List.copyOf(unmade), List.copyOf(unfilled), List.copyOf(plainerTables));
    }

    private void take(Sql sql, String statement) {
        if (statement.startsWith("INSERT INTO ")) {
            if ((viewTables.isEmpty() || !viewTables.contains(table(statement, "INTO")))
                    && attempt(sql, statement).isPresent()
                    && unfilled.add(table(statement, "INTO"))) {
                unmade.add(new UnrestoredObject(
                        "rows of " + table(statement, "INTO"),
                        "H2 refused them",
                        "the INSERT statements of that table, which are in the backup"));
            }
        } else if (TABLE.matcher(statement).lookingAt()) {
            if (!viewTables.contains(table(statement, "TABLE"))
                    && attempt(sql, statement).isPresent()) {
                makePlainer(sql, statement);
            }
            if (statement.contains(" INVISIBLE")) {
                show(sql, table(statement, "TABLE"));
            }
        } else if (MATERIALIZED_VIEW.matcher(statement).lookingAt()) {
            // With FORCE, H2 makes no view and reports no error.
            materializedViews.add(statement.replaceFirst("^CREATE FORCE ", "CREATE "));
        } else if (waitsForRows(statement) || attempt(sql, statement).isPresent()) {
            later.add(statement);
        }
    }

    private void show(Sql sql, TableName table) {
        Dialect dialect = H2Dialect.of(sql);
        for (String name : sql.strings(
                "SELECT COLUMN_NAME FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND NOT IS_VISIBLE",
                table.schema(),
                table.name())) {
            String column = "alter table " + dialect.quote(table) + " alter column " + dialect.quote(name);
            sql.execute(column + " set visible");
            invisible.add(column);
        }
    }

    private boolean waitsForRows(String statement) {
        return TRIGGER.matcher(statement).lookingAt()
                || (!viewTables.isEmpty() && statement.startsWith("CREATE FORCE VIEW "));
    }

    private void makePlainer(Sql sql, String statement) {
        SimplifiedTable table = new SimplifiedTable(statement);
        if (table.statement(trial -> attempt(sql, trial + "; drop table " + table.name()))
                .filter(plainer -> attempt(sql, plainer).isEmpty())
                .isPresent()) {
            unmade.addAll(table.unmade());
            plainerTables.add(table(statement, "TABLE"));
        } else {
            later.add(statement);
        }
    }

    private void each(Consumer<String> visitor) {
        try (ScriptReader reader = new ScriptReader(Files.newBufferedReader(file))) {
            reader.setSkipRemarks(true);
            for (String statement = reader.readStatement(); statement != null; statement = reader.readStatement()) {
                if (!statement.isBlank()) {
                    visitor.accept(statement.strip());
                }
            }
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e + ". Use another copy of the backup.", e);
        }
    }

    private static TableName table(String statement, String keyword) {
        return new DumpStatement(statement.substring(0, Math.min(statement.length(), 4096)))
                .tableAfter(keyword)
                .orElse(new TableName("", "large values"));
    }

    /** The words up to the first name. */
    static String name(String statement) {
        return statement.replaceFirst(
                "(?s)^(?:ALTER (?:TABLE|DOMAIN) \\S+ ADD |CREATE (?:FORCE )?)?([^\"]*\"[^\\s(]*).*", "$1");
    }

    /** Runs a statement, and returns why it failed if it did. */
    static Optional<String> attempt(Sql sql, String statement) {
        try {
            sql.execute(statement);
            return Optional.empty();
        } catch (DatabaseException e) {
            return Optional.of(e.reason());
        }
    }
}
