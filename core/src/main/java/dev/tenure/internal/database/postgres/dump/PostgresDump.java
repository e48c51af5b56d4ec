package dev.tenure.internal.database.postgres.dump;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.dump.DumpChecksum;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.MomentMissedException;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import jakarta.annotation.Nullable;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes and loads dumps in the custom format of pg_dump. */
public final class PostgresDump implements DumpFormat {
    private static final String PARTITIONS = """
            select n.nspname, c.relname from unnest(?::text[]::regclass[]) t, pg_partition_tree(t) p
            join pg_class c on c.oid = p.relid join pg_namespace n on n.oid = c.relnamespace
            where p.level > 0 order by 1, 2""";

    /** The tables whose policies apply to this role, and whether those let it read every row whatever the row holds. */
    private static final String ROW_SECURITY = """
            select n.nspname, c.relname, (
                select coalesce(bool_or(polpermissive and open) and bool_and(polpermissive or open), false)
                from pg_policy, lateral (select coalesce(pg_get_expr(polqual, polrelid) = 'true', not polpermissive)) q(open)
                where polrelid = c.oid and polcmd in ('r', '*')
                  and exists (select from unnest(polroles) r where case r when 0 then true else pg_has_role(r, 'usage') end))
            from pg_class c join pg_namespace n on n.oid = c.relnamespace where relkind = 'r' and row_security_active(c.oid) order by 1, 2""";

    private final Dialect dialect;
    private final PostgresUrl url;
    private final PostgresPrograms programs;
    private final Transactions transactions;

    public PostgresDump(Dialect dialect, PostgresUrl url, Transactions transactions) {

        this.dialect = dialect;
        this.url = url;
        this.programs = new PostgresPrograms(url);
        this.transactions = transactions;
    }

    @Override
    public BackupMoments moments() {
        requireDirect();
        return new PostgresBackupMoments(this, dialect, url);
    }

    /** The program starts before the check, so that it has its locks before a change of schema can queue up for one. */
    void dump(PostgresBackupMoment moment, Path file, List<TableName> excluded, Runnable check) {
        List<String> arguments = new ArrayList<>(flags(moment.sql(), excluded));
        // Which of the two Java passes arguments in depends on its version.
        boolean unicode =
                Charset.defaultCharset().equals(UTF_8) && UTF_8.name().equals(System.getProperty("sun.jnu.encoding"));
        if (!unicode && !StandardCharsets.US_ASCII.newEncoder().canEncode(String.join("", arguments))) {
            throw new TenureException(
                    "This process's locale cannot pass the names of all policed tables to pg_dump, which would then dump"
                            + " their live rows. Run it in a UTF-8 locale, such as LC_ALL=C.UTF-8.");
        }
        if (readsThroughRowSecurity(moment.sql(), excluded)) {
            arguments.add("--enable-row-security");
        }
        // Ciphertext does not shrink, so a higher level of compression only takes time.
        arguments.addAll(List.of(
                "--compress=1",
                "--snapshot=" + moment.snapshot(),
                "--lock-wait-timeout=2000",
                "--no-password",
                "--file=" + file.toAbsolutePath()));
        try {
            programs.run("pg_dump", arguments, output -> {
                check.run();
                return output.readAllBytes();
            });
        } catch (TenureException e) {
            throw String.valueOf(e.getMessage()).matches("pg_dump failed: .*statement timeout.*")
                    ? new MomentMissedException("a change of schema was waiting for a table")
                    : e;
        }
        DumpChecksum.append(file);
    }

    /** By itself pg_dump refuses any table whose policies apply to it, even if they hide nothing. */
    private boolean readsThroughRowSecurity(Sql sql, List<TableName> excluded) {
        Map<TableName, Boolean> open = new LinkedHashMap<>();
        sql.each(ROW_SECURITY, row -> open.put(SchemaBuilder.table(row, 1), row.getBoolean(3)));
        withPartitions(sql, excluded).forEach(open::remove);
        List<TableName> filtered = open.entrySet().stream()
                .filter(table -> !table.getValue())
                .map(Map.Entry::getKey)
                .toList();
        if (!filtered.isEmpty()) {
            throw new TenureException(
                    "Row-level security may hide rows of " + filtered
                            + " from this database user, so no backup was made."
                            + " Back up as a role with BYPASSRLS, or as the owner without FORCE ROW LEVEL SECURITY, or give this one a policy with USING (true).");
        }
        return !open.isEmpty();
    }

    @Override
    public String plan(List<TableName> excluded) {
        requireDirect();
        return "pg_dump"
                + flags(excluded).stream()
                        .map(flag -> " \\\n     " + forShell(flag))
                        .collect(Collectors.joining()) + " \\\n     --file=FILE "
                + forShell("--dbname=" + url.conninfo());
    }

    private static String forShell(String word) {
        return "'" + word.replace("'", "'\\''") + "'";
    }

    @Override
    public List<String> flags(List<TableName> excluded) {
        return transactions.run(sql -> flags(sql, excluded));
    }

    private List<String> flags(Sql sql, List<TableName> excluded) {

        // pg_dump reads the names in the dump's encoding, and says nothing of one that matches no table.
        List<String> flags = new ArrayList<>(List.of("--format=custom", "--encoding=UTF8"));
        if (shadowsHoldLargeObjects(sql, excluded)) {
            flags.add("--no-blobs");
        }
        withPartitions(sql, excluded).forEach(table -> flags.add("--exclude-table-data=" + dialect.quote(table)));
        return flags;
    }

    private List<TableName> withPartitions(Sql sql, List<TableName> tables) {
        Object names = tables.stream().map(dialect::quote).toArray(String[]::new);
        return Stream.concat(tables.stream(), sql.list(PARTITIONS, row -> SchemaBuilder.table(row, 1), names).stream())
                .toList();
    }

    /** A dump has all large objects or none. If a policed table has one, every table with one is policed, and shadows hold them. */
    boolean shadowsHoldLargeObjects(Sql sql, List<TableName> excluded) {
        return !Collections.disjoint(dialect.readSchema(sql).withLargeObjects(), excluded);
    }

    @Override
    public Loaded load(Path file, Consumer<Loaded> rebuild) {
        return load(file, rebuild, null);
    }

    @Override
    public Loaded loadAndEmpty(Path file, Consumer<Loaded> rebuild, Runnable inspection) {
        return load(file, rebuild, inspection);
    }

    private Loaded load(Path file, Consumer<Loaded> rebuild, @Nullable Runnable inspection) {
        requireDirect();
        DumpChecksum.check(file);
        PostgresLoad load = new PostgresLoad(dialect, transactions, new PostgresDumpArchive(programs, file));
        try (KeptConnection claim = new KeptConnection(url.jdbc(url.database()))) {
            claim(new Sql(claim.take()));
            List<PostgresObjects.Made> before = transactions.run(PostgresObjects::in);
            boolean keep = false;
            try {
                load.beforeRebuild();
                rebuild.accept(load.result());
                keep = inspection == null;
                load.afterRebuild(keep);
                if (inspection != null) {
                    inspection.run();
                }
                return load.result();
            } finally {
                if (!keep) {
                    transactions.run(sql -> PostgresObjects.dropAllBut(sql, before));
                }
            }
        }
    }

    /** Two restores would each find the database empty, and the one that fails would drop what the other has made. */
    private void claim(Sql own) {
        own.execute("select set_config(name, '0', false) from pg_settings where name = 'idle_session_timeout'");
        if (own.number("select pg_try_advisory_lock(hashtext('dev.tenure.restore'))::int") == 0) {
            throw new TenureException("Another restore is at work on the target database. Use a new database.");
        }
        if (!dialect.contents(own).isEmpty() || PostgresObjects.hasLargeObjects(own)) {
            throw new TenureException(
                    "The target database is not empty: it has tables or large objects. Restore into a new database.");
        }
    }

    @Override
    public List<String> objects() {
        return transactions.run(sql -> Stream.concat(
                        PostgresObjects.in(sql).stream()
                                .filter(object -> !object.preparation())
                                .map(object -> object.kind() + " " + object.name()),
                        PostgresObjects.hasLargeObjects(sql) ? Stream.of("large objects") : Stream.empty())
                .toList());
    }

    @Override
    public RestoreObstacles obstacles(Sql sql) {
        return new PostgresRestoreObstacles(dialect, sql);
    }

    private void requireDirect() {
        DirectAddress.require(url.jdbc(url.database()), "The database's URL");
    }
}
