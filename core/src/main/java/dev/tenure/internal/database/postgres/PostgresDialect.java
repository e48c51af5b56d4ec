package dev.tenure.internal.database.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.DatabaseLocations;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.Replication;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.dump.PostgresDump;
import dev.tenure.internal.database.postgres.replica.PostgresReplication;
import dev.tenure.internal.database.postgres.server.PostgresGuard;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import dev.tenure.internal.database.postgres.server.PostgresValues;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** The {@link Dialect} for PostgreSQL. */
public final class PostgresDialect implements Dialect {

    private static final int MAX_NAME_BYTES = 63;

    @Override
    public String fold(String name) {
        // PostgreSQL folds only ASCII letters in a multibyte encoding.
        StringBuilder folded = new StringBuilder();
        name.chars().forEach(c -> folded.append((char) (c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c)));
        return folded.toString();
    }

    @Override
    public String shorten(String name) {
        String kept = name;
        while (kept.getBytes(UTF_8).length > MAX_NAME_BYTES) {
            kept = kept.substring(0, kept.offsetByCodePoints(kept.length(), -1));
        }
        return kept;
    }

    @Override
    public Schema readSchema(Sql sql) {
        return PostgresSchema.read(sql);
    }

    @Override
    public SystemCatalog systemCatalog() {
        return new PostgresSystemCatalog(this);
    }

    @Override
    public ValueCodec values() {
        return new PostgresValues();
    }

    @Override
    public String upsert(String table, List<String> columns, String query) {
        return "insert into " + table + " (" + String.join(", ", columns) + ") " + query + " on conflict ("
                + columns.get(0) + ") do update set "
                + columns.stream().skip(1).map(c -> c + " = excluded." + c).collect(Collectors.joining(", "));
    }

    @Override
    public String update(String table, List<String> columns, String source) {
        return "update " + table + " t set "
                + columns.stream().skip(1).map(c -> c + " = v." + c).collect(Collectors.joining(", ")) + " from "
                + source + " where t." + columns.get(0) + " = v." + columns.get(0);
    }

    @Override
    public Optional<String> locatorKey(int table, List<Column> columns, boolean always) {
        return Optional.of(LocatorKey.expression(this, table, columns, always));
    }

    /** The high half of a row id is the number of its block of 1,024. */
    @Override
    public String coarseRowId() {
        return "(row_id >> 36)";
    }

    @Override
    public String appendOnlyKey() {
        return " with (fillfactor = 100)";
    }

    @Override
    public boolean copy(Sql sql, String table, List<String> columns, BoundRows rows) {
        return PostgresCopy.binary(sql, table, columns, rows);
    }

    @Override
    public boolean copy(Sql sql, TableName table, List<Column> columns, List<RowValues> rows) {
        return PostgresCopy.text(sql, this, table, columns, rows);
    }

    @Override
    public String session(Sql sql) {
        return sql.strings("select pg_backend_pid()").get(0);
    }

    @Override
    public String isSerializable() {
        return "current_setting('transaction_isolation') = 'serializable'";
    }

    /**
     * PostgreSQL notes a read by its page of the index, so two that settle at once would each seem to have missed the other's write. One
     * after the other, such dependencies all follow the order of the commits, and make no cycle.
     */
    @Override
    public void settleInTurn(Sql sql) {
        runDeferred(sql);
        sql.later(
                "select pg_advisory_xact_lock(hashtext('dev.tenure.settle')) where " + isSerializable(), 0, row -> {});
    }

    @Override
    public void runDeferred(Sql sql) {
        sql.later("set constraints all immediate");
    }

    @Override
    public String nextValue(TableName sequence) {
        return "nextval('" + quote(sequence).replace("'", "''") + "')";
    }

    @Override
    public String bytesType() {
        return "bytea";
    }

    /** The subquery hides the array's size from the planner, which then keeps one plan for the statement. */
    @Override
    public String array(String elementType) {
        return "(select ?::" + elementType + "[])::" + elementType + "[]";
    }

    @Override
    public String withoutNulls(String column) {
        return " where " + column + " is not null";
    }

    @Override
    public boolean pipelines() {
        return true;
    }

    @Override
    public void lockSetup(Sql sql) {
        sql.execute("select pg_advisory_xact_lock(hashtext('dev.tenure'))");
    }

    @Override
    public boolean returnsDeletedRows() {
        return true;
    }

    @Override
    public void lockTables(Sql sql, Collection<TableName> tables) {
        tables.forEach(table -> sql.execute("lock table " + quote(table) + " in exclusive mode"));
    }

    @Override
    public Set<String> writers(Sql sql, Collection<TableName> tables) {
        return Set.copyOf(sql.strings(
                "select virtualtransaction from pg_locks l join pg_database d on d.oid = l.database where datname = current_database()"
                        + " and mode = 'RowExclusiveLock' and relation = any(?::text[]::regclass[]) and pid is distinct from pg_backend_pid()",
                (Object) tables.stream().map(this::quote).toArray(String[]::new)));
    }

    @Override
    public Guard guard() {
        return new PostgresGuard(this);
    }

    @Override
    public List<String> grantOnlyTo(String role, List<TableName> tables, TableName sequence) {
        String names = tables.stream().map(this::quote).collect(Collectors.joining(", "));
        // Default privileges may have given the new tables to other roles already.
        return List.of(
                "do "
                        + PostgresGuard.literal(
                                "declare r record; begin for r in select distinct c.oid::regclass t, a.grantee from pg_class c, aclexplode(c.relacl) a where c.oid = any(array["
                                        + tables.stream()
                                                .map(table -> PostgresGuard.literal(quote(table)))
                                                .collect(Collectors.joining(", "))
                                        + "]::regclass[]) and a.grantee <> c.relowner loop"
                                        + " execute format('revoke all on %s from %s', r.t, case r.grantee when 0 then 'public' else r.grantee::regrole::text end); end loop; end"),
                "grant select, insert, update, delete on " + names + " to " + role,
                // A dump reads every sequence.
                "grant usage, select on sequence " + quote(sequence) + ", "
                        + quote(new TableName(sequence.schema(), "tenure_journal_entry_id_seq")) + " to " + role);
    }

    @Override
    public void unlinkUnused(Sql sql, String list) {
        Schema schema = readSchema(sql);
        String unused = PostgresSystemCatalog.unused(this, schema, "k.object_id::oid");
        sql.number(
                "with gone as (delete from " + list + " k where true" + unused + " returning object_id)"
                        + " select count(lo_unlink(oid)) from pg_largeobject_metadata where oid in (select object_id::oid from gone)");
        // A row that this role cannot see may point to one of them. The error takes the unlinking back.
        systemCatalog().checkNoRowIsHidden(sql, schema.withLargeObjects(), () -> true);
    }

    @Override
    public boolean inMemory(Sql sql) {
        return false;
    }

    @Override
    public String fingerprint(Sql sql) {
        return sql.strings("select oid::text from pg_database where datname = current_database()")
                .get(0);
    }

    @Override
    public boolean hasLargeObjects() {
        return true;
    }

    @Override
    public void analyze(Sql sql, Collection<TableName> tables) {
        tables.forEach(table -> sql.execute("analyze " + quote(table)));
    }

    @Override
    public List<String> contents(Sql sql) {
        return sql.strings(
                "select c.oid::regclass::text from pg_class c join pg_namespace n on n.oid = c.relnamespace where "
                        + PostgresSchema.USER_SCHEMA + " and c.relkind in ('r', 'p', 'v', 'm', 'f', 'S')"
                        + " and not exists (select from pg_depend d where d.objid = c.oid and d.deptype = 'e')");
    }

    @Override
    public DumpFormat dumps(String url, Transactions transactions) {
        return new PostgresDump(this, PostgresUrl.of(url), transactions);
    }

    @Override
    public Optional<Replication> replication() {
        return Optional.of(new PostgresReplication(this));
    }

    @Override
    public TableUpkeep upkeep() {
        return new PostgresTableUpkeep(this);
    }

    @Override
    public DatabaseLocation location(Sql sql) {
        return DatabaseLocations.ofPostgres(sql);
    }

    @Override
    public boolean holdsKeyStore(Sql sql) {
        return PostgresKeyStoreDatabase.hasSchema(sql);
    }
}
