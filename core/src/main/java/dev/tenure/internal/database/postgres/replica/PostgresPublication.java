package dev.tenure.internal.database.postgres.replica;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.Publication;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Keeps the publication that feeds the backup replica. It names each table, and each partition by itself, because a
 * publication of a schema or a partitioned table would take in new tables unasked, policed ones too.
 */
record PostgresPublication(Dialect dialect, Sql sql, List<TableName> excluded) implements Publication {

    private static final String COMPUTED =
            "it has a generated column and no key without one, so PostgreSQL would refuse its updates and deletes"
                    + " if it were published. Give it a primary key, or use `tenure backup --out`";

    /** From PostgreSQL 18 on, a published table cannot be updated if its replica identity includes a generated column. */
    private static final String TABLES = """
            with excluded as (
              select coalesce(p.relid, to_regclass(t)) id from unnest(?::text[]) t left join pg_partition_tree(to_regclass(t)) p on true)
            select n.nspname, c.relname, c.oid, c.oid in (select id from excluded where id is not null),
              case when c.relkind = 'p' then 'partitioned'
                   when c.relpersistence = 'u' then 'it is unlogged'
                    when e.objid is null and keyed is not true and not whole and spare is null then 'computed'
                   when e.objid is null then ''
                   when exists (select from pg_extension where c.oid = any(extconfig)) then 'it belongs to an extension'
                   else 'built in' end,
              coalesce(keyed, false) or (c.relreplident = 'f' and whole),
              coalesce(r.oid || '/' || p.xmin || '/' || (select md5(coalesce(string_agg(attnum || '.' || a.xmin, ',' order by attnum), ''))
                from pg_attribute a where attrelid = c.oid and attnum > 0), ''),
              case when whole then 'full' else 'using index ' || coalesce(spare, '') end
            from pg_class c join pg_namespace n on n.oid = c.relnamespace
              left join pg_depend e on e.classid = 'pg_class'::regclass and e.objid = c.oid and e.deptype = 'e'
              left join pg_publication p on pubname = '%s'
              left join pg_publication_rel r on prpubid = p.oid and prrelid = c.oid
              cross join lateral (select coalesce(array_agg(attnum), '{}') from pg_attribute where attrelid = c.oid and attgenerated <> ''
                and not attisdropped and current_setting('server_version_num')::int >= 180000) g(computed)
              cross join lateral (select cardinality(computed) = 0,
                  bool_or(case c.relreplident when 'd' then indisprimary when 'i' then indisreplident end), min(quote_ident(x.relname))
                from pg_index i join pg_class x on x.oid = indexrelid
                where indrelid = c.oid and indisunique and indimmediate and indisvalid and indpred is null and indexprs is null
                  and not exists (select from pg_attribute where attrelid = c.oid and attnum = any((indkey::int2[])[0:indnkeyatts - 1])
                    and (not attnotnull or attnum = any(computed)))) k(whole, keyed, spare)
            where c.relkind in ('r', 'p') and %s order by 1, 2""".formatted(NAME, PostgresSchema.USER_SCHEMA);

    private static final String ALTERED = """
            select count(*) from pg_publication p where pubname = ? and (puballtables or pubviaroot
              or not (pubinsert and pubupdate and pubdelete and pubtruncate)
              or exists (select from pg_publication_namespace where pnpubid = p.oid)
              or exists (select from pg_publication_rel where prpubid = p.oid and (prqual is not null or prattrs is not null)))""";

    /**
     * A table of the database.
     *
     * @param obstacle why it cannot be published, or empty
     * @param identified whether its updates and deletes can name a row; else they fail once it is published
     * @param stamp changes when it has left the publication for a while, or DDL may have rewritten its values; empty if it
     *     is not published
     * @param identity the replica identity to give it if it needs one
     */
    record Table(
            TableName name,
            long id,
            boolean excluded,
            String obstacle,
            boolean identified,
            String stamp,
            String identity) {
        boolean unidentifiable() {
            return !excluded && obstacle.equals("computed");
        }

        boolean wanted() {
            return !excluded && obstacle.isEmpty();
        }

        boolean published() {
            return !stamp.isEmpty();
        }
    }

    List<Table> tables() {
        return sql.list(
                TABLES,
                row -> new Table(
                        SchemaBuilder.table(row, 1),
                        row.getLong(3),
                        row.getBoolean(4),
                        row.getString(5),
                        row.getBoolean(6),
                        row.getString(7),
                        row.getString(8)),
                (Object) excluded.stream().map(dialect::quote).toArray(String[]::new));
    }

    @Override
    public boolean exists() {
        return sql.number("select count(*) from pg_publication where pubname = ?", NAME) > 0;
    }

    @Override
    public List<Verification.Difference> faults() {
        List<Verification.Difference> faults = new ArrayList<>();
        BiConsumer<Object, String> fault =
                (where, problem) -> faults.add(new Verification.Difference(where.toString(), 0, problem));
        String fix = ". `tenure backup --publication` prints the fix";
        List<Table> tables = tables();
        obstacle(tables).or(this::largeObjects).ifPresent(problem -> fault.accept(NAME, problem));
        if (altered()) {
            fault.accept(NAME, "the publication is no longer a plain list of whole tables" + fix);
        }
        for (Table table : tables) {
            if (table.unidentifiable()) {
                fault.accept(
                        table.name,
                        COMPUTED
                                + (table.published()
                                        ? ". It is published now; `tenure verify --repair` takes it out"
                                        : ""));
            } else if (table.published() && !table.wanted()) {
                fault.accept(table.name, "it must not be in the publication, or the replica may get live rows" + fix);
            } else if (table.wanted() && !table.published()) {
                fault.accept(
                        table.name, "it is missing from the publication, and so from backups of the replica" + fix);
            } else if (table.wanted() && !table.identified) {
                fault.accept(
                        table.name,
                        "it is published without a replica identity, so its updates and deletes fail" + fix);
            }
        }
        return faults;
    }

    @Override
    public List<String> script() {
        List<String> statements = new ArrayList<>(statements());
        tables().stream()
                .filter(Table::unidentifiable)
                .forEach(table -> statements.add(
                        "-- " + table.name.toString().replaceAll("\\R", " ") + " is left out, because " + COMPUTED));
        // An administrator has no token to show the guard, but can keep event triggers from firing.
        return statements.stream().anyMatch(statement -> statement.startsWith("alter table"))
                        && sql.number("select count(*) from pg_event_trigger where evtname ^@ ?", Guard.PREFIX) > 0
                ? Stream.of(
                                List.of("set session_replication_role = replica"),
                                statements,
                                List.of("reset session_replication_role"))
                        .flatMap(List::stream)
                        .toList()
                : statements;
    }

    @Override
    public void update() {
        run(statements(), this::script, "bring the publication " + NAME + " up to date");
    }

    @Override
    public void withdraw() {
        List<String> statements = withdrawal(tables());
        run(
                statements,
                () -> statements,
                "take the tables that become policed out of the publication " + NAME
                        + ", so the policies were not changed");
    }

    /** Why the replica would lack large objects, if it would. Where a policed table has some, shadows hold them all. */
    Optional<String> largeObjects() {
        return sql.number("select count(*) from (select from pg_largeobject_metadata limit 1) o") > 0
                        && Collections.disjoint(dialect.readSchema(sql).withLargeObjects(), excluded)
                ? Optional.of(
                        "the database has large objects that no shadow holds, and PostgreSQL does not replicate them. Store them"
                                + " as bytea or text and unlink them, put a policy on a table that has them, or use `tenure backup --out`")
                : Optional.empty();
    }

    /** Why it cannot be told which tables are policed. */
    private Optional<String> obstacle(List<Table> tables) {
        List<TableName> names = tables.stream().map(Table::name).toList();
        if (names.stream().filter(name -> name.name().equals("tenure_catalog")).count() > 1) {
            return Optional.of(
                    "Tenure is set up in more than one schema of this database, and the replica of one would hold the"
                            + " live rows of another. Give each a database of its own");
        }
        return excluded.stream()
                .filter(name -> !names.contains(name))
                .findFirst()
                .map(name ->
                        name + " is gone, and may be there under another name. Declare that with `tenure migrate`");
    }

    private List<String> statements() {
        if (sql.number("select current_setting('server_version_num')::int") < 150_000) {
            throw new TenureException(
                    "Backups through a replica need PostgreSQL 15 or later. Upgrade it, or use `tenure backup --out`.");
        }
        List<Table> tables = tables();
        obstacle(tables).ifPresent(problem -> {
            throw new TenureException("Tenure cannot keep a publication: " + problem + ".");
        });
        boolean anew = !exists() || altered();
        List<String> statements =
                new ArrayList<>(exists() ? withdrawal(tables) : List.of("create publication " + NAME));
        tables.stream()
                .filter(table -> table.wanted() && !table.identified)
                .forEach(table -> statements.add(
                        "alter table " + dialect.quote(table.name) + " replica identity " + table.identity));
        statements.addAll(alter("add", tables, table -> table.wanted() && (anew || !table.published())));
        return statements;
    }

    private List<String> withdrawal(List<Table> tables) {
        return altered()
                ? List.of("drop publication " + NAME, "create publication " + NAME)
                : alter("drop", tables, table -> table.published() && !table.wanted());
    }

    private List<String> alter(String verb, List<Table> tables, Predicate<Table> which) {
        return tables.stream()
                .filter(which)
                .map(table -> "alter publication " + NAME + " " + verb + " table only " + dialect.quote(table.name))
                .toList();
    }

    private boolean altered() {
        return sql.number(ALTERED, NAME) > 0;
    }

    private void run(List<String> statements, Supplier<List<String>> forTheOwner, String purpose) {
        if (statements.isEmpty()) {
            return;
        }
        try {
            sql.atomically(() -> {
                // The application's statements would queue behind one that waits for a lock.
                String lockTimeout = sql.strings("show lock_timeout").get(0);
                sql.execute("set local lock_timeout = '5s'");
                statements.forEach(sql::execute);
                return sql.strings("select set_config('lock_timeout', ?, true)", lockTimeout);
            });
        } catch (DatabaseException e) {
            throw !e.denied()
                    ? e
                    : new TenureException(
                            "This database user may not " + purpose
                                    + ". Have the owner of the publication and the tables run the"
                                    + " statements below, and try again.\n" + String.join(";\n", forTheOwner.get())
                                    + ";",
                            e);
        }
    }
}
