package dev.tenure.internal.database.postgres.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.DumpStatement;
import dev.tenure.internal.database.dump.SimplifiedTable;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Loads a PostgreSQL dump in stages. What pg_restore cannot create is tried again with a search path, and after each
 * later stage. What still fails is reported.
 */
final class PostgresLoad {

    /** A statement that has failed so far. */
    private record Pending(PostgresDumpArchive.Entry entry, String statement, String reason) {}

    private final Dialect dialect;
    private final Transactions transactions;
    private final PostgresDumpArchive archive;
    private final List<PostgresDumpArchive.Entry> entries;
    private final List<Pending> pending = new ArrayList<>();
    private final List<UnrestoredObject> unmade = new ArrayList<>();
    private final List<TableName> plainerTables = new ArrayList<>();
    private final List<TableName> unfilled = new ArrayList<>();
    private final List<String> pathResets = new ArrayList<>();
    private final List<PostgresSuspendedObjects> suspensions = new ArrayList<>();

    PostgresLoad(Dialect dialect, Transactions transactions, PostgresDumpArchive archive) {
        this.dialect = dialect;
        this.transactions = transactions;
        this.archive = archive;
        this.entries = archive.entries();
    }

    /** All that the rebuild needs. */
    void beforeRebuild() {
        queue(PostgresDumpArchive.Stage.SCHEMA);
        do {
            pathResets.addAll(transactions.run(PostgresSearchPath::lendToFunctions));
        } while (retry() || makePlainerTable());
        loadRows();
        restore(PostgresDumpArchive.Stage.KEYS);
    }

    /** The rows are there by now, and they stay whatever happens. */
    void afterRebuild(boolean withAccess) {
        try {
            suspensions.forEach(suspension -> unmade.addAll(transactions.run(suspension::resume)));
            restore(PostgresDumpArchive.Stage.AFTER_REBUILD);
            applyToLaterWrites();
            PostgresOwners owners = new PostgresOwners(transactions, archive, withAccess ? entries : List.of());
            owners.give();
            // A view is filled before row-level security could hide rows from its owner.
            restore(PostgresDumpArchive.Stage.VIEW_ROWS);
            if (withAccess) {
                Stream.of(
                                PostgresDumpArchive.Stage.ACCESS,
                                PostgresDumpArchive.Stage.EVENT_TRIGGERS,
                                PostgresDumpArchive.Stage.COMMENTS)
                        .forEach(this::restore);
            }
            unmade.addAll(owners.give());
            for (String reset : pathResets) {
                attempt(reset)
                        .ifPresent(reason ->
                                unmade.add(new UnrestoredObject("the search path of a function", reason, reset)));
            }
        } catch (TenureException e) {
            unmade.add(new UnrestoredObject(
                    "the rest of the foreign keys, triggers and grants",
                    String.valueOf(e.getMessage()),
                    "pg_restore --section=post-data --dbname=DATABASE FILE"));
        }
    }

    DumpFormat.Loaded result() {
        return new DumpFormat.Loaded(
                Stream.concat(
                                pending.stream()
                                        .map(failed -> new UnrestoredObject(
                                                failed.entry.name(), failed.reason, failed.statement)),
                                unmade.stream())
                        .toList(),
                List.copyOf(unfilled),
                List.copyOf(plainerTables));
    }

    private void restore(PostgresDumpArchive.Stage stage) {
        queue(stage);
        boolean progress = true;
        while (progress) {
            progress = retry();
        }
    }

    private void queue(PostgresDumpArchive.Stage stage) {
        PostgresDumpArchive.Failures failures = archive.restore(of(stage));
        archive.statements(List.copyOf(failures.misplaced().keySet()), false)
                .forEach((entry, statement) -> unmade.add(new UnrestoredObject(
                        "the storage of " + entry.name(),
                        "this server lacks it, so what the dump has there is in the default one",
                        failures.misplaced().get(entry) + "\n" + statement)));
        archive.statements(failures.entries(), false).forEach((entry, statement) -> {
            // One missing role must not cost the other roles their grants.
            boolean grants = entry.words().matches("(DEFAULT )?ACL .*")
                    && statement.lines().allMatch(line -> line.matches("(GRANT|REVOKE|ALTER DEFAULT) .*;"));
            (grants ? statement.lines() : Stream.of(statement))
                    .forEach(each -> pending.add(new Pending(entry, each, "")));
        });
    }

    /** Returns whether anything could be made. */
    private boolean retry() {
        List<Pending> tried = List.copyOf(pending);
        for (Pending failed : tried) {
            Optional<String> reason = attempt(failed.statement);
            pending.remove(failed);
            reason.ifPresent(still -> pending.add(new Pending(failed.entry, failed.statement, still)));
        }
        return pending.size() < tried.size();
    }

    private boolean makePlainerTable() {
        for (Pending failed : pending) {
            if (failed.entry.words().startsWith("TABLE ") && failed.statement.startsWith("CREATE ")) {
                SimplifiedTable table = new SimplifiedTable(failed.statement);
                if (table.statement(trial -> attempt("savepoint trial; " + trial + "; rollback to savepoint trial"))
                        .filter(plainer -> attempt(plainer).isEmpty())
                        .isPresent()) {
                    unmade.addAll(table.unmade());
                    new DumpStatement(failed.statement).tableAfter("TABLE").ifPresent(plainerTables::add);
                    return pending.remove(failed);
                }
            }
        }
        return false;
    }

    /** A check can refuse rows that it once took, as when it reads the clock or another table. */
    private void loadRows() {
        List<PostgresDumpArchive.Entry> failed =
                archive.restore(of(PostgresDumpArchive.Stage.ROWS)).entries();
        List<TableName> known = transactions.run(sql -> sql.list(
                "select n.nspname, c.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace"
                        + " where c.relkind = 'r' and " + PostgresSchema.USER_SCHEMA,
                row -> SchemaBuilder.table(row, 1)));
        List<TableName> tables =
                failed.stream().flatMap(entry -> tableOf(entry, known).stream()).toList();
        if (!tables.isEmpty()) {
            PostgresSuspendedObjects suspension = new PostgresSuspendedObjects(dialect, tables);
            suspensions.add(suspension);
            transactions.run(sql -> {
                suspension.suspendRowByRowWork(sql);
                suspension.suspendTheRest(sql);
                // A dump with INSERT statements has left some of the rows.
                return tables.stream()
                        .mapToInt(table -> sql.update("delete from only " + dialect.quote(table)))
                        .sum();
            });
        }
        for (PostgresDumpArchive.Entry entry : archive.restore(failed).entries()) {
            unmade.add(new UnrestoredObject(
                    entry.name(),
                    "the server's log says why",
                    "pg_restore --dbname=DATABASE --use-list=LIST FILE, with this line in LIST: " + entry.line()));
            if (!entry.words().startsWith("SEQUENCE SET ")) {
                unfilled.add(tableOf(entry, known).orElse(new TableName("", entry.name())));
            }
        }
    }

    private static Optional<TableName> tableOf(PostgresDumpArchive.Entry entry, List<TableName> tables) {
        return tables.stream()
                .filter(table -> entry.words()
                        .startsWith(("TABLE DATA " + table.schema() + " " + table.name() + " ")
                                .replaceAll("[\\r\\n]", " ")))
                .max(Comparator.comparing(table -> table.name().length()));
    }

    /** A constraint that old rows break can still guard new ones. */
    private void applyToLaterWrites() {
        for (Pending failed : List.copyOf(pending)) {
            transactions
                    .run(sql -> PostgresSuspendedObjects.applyToLaterWrites(
                            sql, failed.entry.name(), failed.reason, failed.statement))
                    .ifPresent(partly -> {
                        pending.remove(failed);
                        unmade.add(partly);
                    });
        }
    }

    /** Returns why a statement of the dump failed, if it did. */
    private Optional<String> attempt(String statement) {
        return transactions.run(sql -> {
            sql.execute("set local check_function_bodies = off; " + PostgresBackupMoment.NO_TIMEOUTS);
            PostgresSearchPath.widen(sql);
            return PostgresSuspendedObjects.attempt(sql, statement);
        });
    }

    private List<PostgresDumpArchive.Entry> of(PostgresDumpArchive.Stage stage) {
        return entries.stream().filter(entry -> entry.stage() == stage).toList();
    }
}
