package dev.tenure.internal.dialect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.model.ValueKind;
import dev.tenure.internal.sql.Transactions;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The custom format of pg_dump. */
final class PostgresDump implements DumpFormat {

    private static final String ENTRY = "\\d+; \\d+ \\d+ ";

    /** What must wait for the live rows. Keys and indexes come first, because the rebuild looks rows up. */
    private static final Pattern LATE =
            Pattern.compile(ENTRY + "(FK CONSTRAINT|TRIGGER|RULE|MATERIALIZED VIEW DATA) .*");

    /** What may name roles that the target lacks, or objects that the restoring user does not own. */
    private static final Pattern OPTIONAL = Pattern.compile(ENTRY + "(ACL|DEFAULT ACL|COMMENT|EVENT TRIGGER) .*");

    private static final String OBJECTS = """
            select 'drop ' || o.type || ' if exists ' || o.identity || ' cascade'
            from pg_depend d join pg_namespace n on d.refclassid = 'pg_namespace'::regclass and n.oid = d.refobjid,
                 pg_identify_object(d.classid, d.objid, 0) o
            where %1$s and o.type in ('extension', 'table', 'view', 'materialized view', 'sequence', 'type', 'function',
                                      'procedure', 'aggregate', 'collation')
              and not exists (select from pg_depend e where e.objid = d.objid and e.classid = d.classid and e.deptype in ('e', 'i'))
            union all select format('drop schema if exists %%I cascade', n.nspname) from pg_namespace n where %1$s
            union all select format('select lo_unlink(%%s)', oid) from pg_largeobject_metadata""".formatted(PostgresSchema.USER_SCHEMA);

    /** A restored copy has no replica, and its user may not be allowed to publish. */
    private static final Pattern OWN_PUBLICATION = Pattern.compile(
            ENTRY + "(PUBLICATION -|PUBLICATION TABLE .*|COMMENT - PUBLICATION) " + PostgresPublication.NAME + " .*");

    private final Dialect dialect;
    private final PostgresUrl url;
    private final PostgresPrograms programs;
    private final Transactions transactions;

    PostgresDump(Dialect dialect, PostgresUrl url, Transactions transactions) {
        this.dialect = dialect;
        this.url = url;
        this.programs = new PostgresPrograms(url);
        this.transactions = transactions;
    }

    @Override
    public void dump(Path file, List<TableName> excluded) {
        List<String> arguments = new ArrayList<>(flags(excluded));
        // Which of the two Java passes arguments in depends on its version.
        boolean unicode =
                Charset.defaultCharset().equals(UTF_8) && UTF_8.name().equals(System.getProperty("sun.jnu.encoding"));
        if (!unicode && !StandardCharsets.US_ASCII.newEncoder().canEncode(String.join("", arguments))) {
            throw new TenureException(
                    "This process's locale cannot pass the names of all policed tables to pg_dump, which would then dump"
                            + " their live rows. Run it in a UTF-8 locale, such as LC_ALL=C.UTF-8.");
        }
        arguments.addAll(List.of("--no-password", "--file=" + file.toAbsolutePath()));
        programs.run("pg_dump", arguments);
        DumpChecksum.append(file);
    }

    @Override
    public String plan(List<TableName> excluded) {
        return "pg_dump"
                + flags(excluded).stream()
                        .map(flag -> " \\\n     " + forShell(flag))
                        .collect(Collectors.joining())
                + " \\\n     --file=FILE " + forShell("--dbname=" + url.conninfo());
    }

    private static String forShell(String word) {
        return "'" + word.replace("'", "'\\''") + "'";
    }

    @Override
    public List<String> flags(List<TableName> excluded) {
        Object names = excluded.stream().map(dialect::quote).toArray(String[]::new);
        List<TableName> partitions = transactions.run(sql -> sql.list("""
                select n.nspname, c.relname from unnest(?::text[]::regclass[]) t, pg_partition_tree(t) p
                     join pg_class c on c.oid = p.relid join pg_namespace n on n.oid = c.relnamespace
                where p.level > 0 order by 1, 2""", row -> SchemaBuilder.table(row, 1), names));
        // A dump has all large objects or none. If a policed table has one, every table with one is policed, and
        // shadows hold them.
        boolean largeObjects = transactions.run(dialect::readSchema).tables().values().stream()
                .filter(table -> excluded.contains(table.name()))
                .flatMap(table -> table.columns().stream())
                .anyMatch(column -> column.kind() == ValueKind.LARGE_OBJECT);
        // pg_dump reads the names in the dump's encoding, and says nothing of one that matches no table.
        return Stream.concat(
                        Stream.concat(
                                Stream.of("--format=custom", "--encoding=UTF8"),
                                largeObjects ? Stream.of("--no-blobs") : Stream.empty()),
                        Stream.concat(excluded.stream(), partitions.stream())
                                .map(table -> "--exclude-table-data=" + dialect.quote(table)))
                .toList();
    }

    @Override
    public List<String> load(Path file, Runnable rebuild) {
        DumpChecksum.check(file);
        List<String> entries = programs.list(file).stream()
                .filter(OWN_PUBLICATION.asMatchPredicate().negate())
                .toList();
        Predicate<String> late = LATE.asMatchPredicate();
        Predicate<String> optional = OPTIONAL.asMatchPredicate();
        Set<String> before = Set.copyOf(transactions.run(sql -> sql.strings(OBJECTS)));
        boolean done = false;
        try {
            programs.restore(
                    file,
                    entries.stream().filter(late.or(optional).negate()).toList(),
                    "--no-owner",
                    "--single-transaction");
            rebuild.run();
            programs.restore(file, entries.stream().filter(late).toList(), "--no-owner", "--single-transaction");
            done = true;
        } finally {
            if (!done) {
                transactions.run(sql -> {
                    sql.strings(OBJECTS).stream()
                            .filter(drop -> !before.contains(drop))
                            .forEach(sql::execute);
                    return true;
                });
            }
        }
        try {
            programs.restore(
                    file, entries.stream().filter(optional).toList(), "--no-owner", "--no-data-for-failed-tables");
            return List.of();
        } catch (TenureException e) {
            return List.of("The data is whole, but some grants, comments or event triggers were not restored. "
                    + e.getMessage());
        }
    }
}
