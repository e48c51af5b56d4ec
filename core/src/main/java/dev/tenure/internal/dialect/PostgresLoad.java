package dev.tenure.internal.dialect;

import dev.tenure.TenureException;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Transactions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Loads a dump stage by stage. What pg_restore cannot make is tried again with a search path, and after each later stage; what
 * still fails is reported.
 */
final class PostgresLoad {

    /** A statement that has failed so far. */
    private record Pending(PostgresArchive.Entry entry, String statement, String reason) {}

    private final Dialect dialect;
    private final Transactions transactions;
    private final PostgresArchive archive;
    private final List<PostgresArchive.Entry> entries;
    private final List<Pending> pending = new ArrayList<>();
    private final List<Unmade> unmade = new ArrayList<>();
    private final List<TableName> plainerTables = new ArrayList<>();
    private final List<TableName> unfilled = new ArrayList<>();
    private final List<String> pathResets = new ArrayList<>();
    private final List<PostgresSuspension> suspensions = new ArrayList<>();

    PostgresLoad(Dialect dialect, Transactions transactions, PostgresArchive archive) {
        this.dialect = dialect;
        this.transactions = transactions;
        this.archive = archive;
        this.entries = archive.entries();
    }

    /** All that the rebuild needs. */
    void beforeRebuild() {
        queue(PostgresArchive.Stage.SCHEMA);
        do {
            pathResets.addAll(transactions.run(PostgresSearchPath::lendToFunctions));
        } while (retry() || makePlainerTable());
        loadRows();
        restore(PostgresArchive.Stage.KEYS);
    }

    /** The rows are there by now, and they stay whatever happens. */
    void afterRebuild(boolean withAccess) {
        try {
            suspensions.forEach(suspension -> unmade.addAll(transactions.run(suspension::resume)));
            restore(PostgresArchive.Stage.AFTER_REBUILD);
            applyToLaterWrites();
            PostgresOwners owners = new PostgresOwners(transactions, archive, withAccess ? entries : List.of());
            owners.give();
            // A view is filled before row-level security could hide rows from its owner.
            restore(PostgresArchive.Stage.VIEW_ROWS);
            if (withAccess) {
                Stream.of(
                                PostgresArchive.Stage.ACCESS,
                                PostgresArchive.Stage.EVENT_TRIGGERS,
                                PostgresArchive.Stage.COMMENTS)
                        .forEach(this::restore);
            }
            unmade.addAll(owners.give());
            for (String reset : pathResets) {
                attempt(reset)
                        .ifPresent(reason -> unmade.add(new Unmade("the search path of a function", reason, reset)));
            }
        } catch (TenureException e) {
            unmade.add(new Unmade(
                    "the rest of the foreign keys, triggers and grants",
                    String.valueOf(e.getMessage()),
                    "pg_restore --section=post-data --dbname=DATABASE FILE"));
        }
    }

    DumpFormat.Loaded result() {
        return new DumpFormat.Loaded(
                Stream.concat(
                                pending.stream()
                                        .map(failed ->
                                                new Unmade(failed.entry.name(), failed.reason, failed.statement)),
                                unmade.stream())
                        .toList(),
                List.copyOf(unfilled),
                List.copyOf(plainerTables));
    }

    private void restore(PostgresArchive.Stage stage) {
        queue(stage);
        boolean progress = true;
        while (progress) {
            progress = retry();
        }
    }

    private void queue(PostgresArchive.Stage stage) {
        PostgresArchive.Failures failures = archive.restore(of(stage));
        archive.statements(List.copyOf(failures.misplaced().keySet()), false)
                .forEach((entry, statement) -> unmade.add(new Unmade(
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
                PlainerTable table = new PlainerTable(failed.statement);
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
        List<PostgresArchive.Entry> failed =
                archive.restore(of(PostgresArchive.Stage.ROWS)).entries();
        List<TableName> known = transactions.run(sql -> sql.list(
                "select n.nspname, c.relname from pg_class c join pg_namespace n on n.oid = c.relnamespace"
                        + " where c.relkind = 'r' and " + PostgresSchema.USER_SCHEMA,
                row -> SchemaBuilder.table(row, 1)));
        List<TableName> tables =
                failed.stream().flatMap(entry -> tableOf(entry, known).stream()).toList();
        if (!tables.isEmpty()) {
            PostgresSuspension suspension = new PostgresSuspension(dialect, tables);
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
        for (PostgresArchive.Entry entry : archive.restore(failed).entries()) {
            unmade.add(new Unmade(
                    entry.name(),
                    "the server's log says why",
                    "pg_restore --dbname=DATABASE --use-list=LIST FILE, with this line in LIST: " + entry.line()));
            if (!entry.words().startsWith("SEQUENCE SET ")) {
                unfilled.add(tableOf(entry, known).orElse(new TableName("", entry.name())));
            }
        }
    }

    private static Optional<TableName> tableOf(PostgresArchive.Entry entry, List<TableName> tables) {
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
                    .run(sql -> PostgresSuspension.applyToLaterWrites(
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
            sql.execute("set local check_function_bodies = off; " + PostgresMoment.NO_TIMEOUTS);
            PostgresSearchPath.widen(sql);
            return PostgresSuspension.attempt(sql, statement);
        });
    }

    private List<PostgresArchive.Entry> of(PostgresArchive.Stage stage) {
        return entries.stream().filter(entry -> entry.stage() == stage).toList();
    }
}
