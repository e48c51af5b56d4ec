package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Gives restored objects to the roles that owned them, where the restoring user may. Until then that user owns them all. */
final class PostgresOwners {
    private static final Pattern OWNER = Pattern.compile("ALTER .* OWNER TO (.*);");

    /** The rebuild makes the large objects of policed tables, and they are for the tables' owners to read. */
    private static final String LARGE_OBJECTS = """
            select format('select format(''alter large object %%s owner to %%s'', oid, %L) from pg_largeobject_metadata'
                ' where lomowner = %s and oid in (select %I from only %s)', relowner::regrole, me.oid, attname, c.oid::regclass)
            from pg_attribute join pg_class c on c.oid = attrelid join pg_type t on t.oid = atttypid join pg_roles me on rolname = current_user
            where c.oid >= 16384 and relkind = 'r' and attnum > 0 and 'oid'::regtype in (t.oid, t.typbasetype)
              and relowner <> me.oid and pg_has_role(relowner, 'usage')""";

    private final Transactions transactions;
    private final Map<String, List<String>> byRole = new TreeMap<>();
    private final boolean largeObjectsWereDumped;

    PostgresOwners(Transactions transactions, PostgresDumpArchive archive, List<PostgresDumpArchive.Entry> entries) {
        this.transactions = transactions;
        this.largeObjectsWereDumped =
                entries.stream().anyMatch(entry -> entry.words().startsWith("BLOB"));
        String user = transactions.run(sql -> sql.strings("select current_user").get(0));
        List<PostgresDumpArchive.Entry> others = entries.stream()
                .filter(entry -> entry.stage() != PostgresDumpArchive.Stage.ROWS
                        && entry.stage() != PostgresDumpArchive.Stage.NEVER)
                .filter(entry -> !entry.words().endsWith(" " + user)
                        && !entry.words().endsWith(" ")
                        && !entry.words().matches("(ACL|COMMENT) .*"))
                .toList();
        // Only the last paragraph is pg_restore's own; the body of a function can hold any line.
        archive.statements(others, true).values().stream()
                .flatMap(statement -> statement
                        .substring(Math.max(0, statement.lastIndexOf("\n\n")))
                        .lines())
                .map(OWNER::matcher)
                .filter(Matcher::matches)
                .forEach(owner -> byRole.computeIfAbsent(owner.group(1), role -> new ArrayList<>())
                        .add(owner.group()));
    }

    /** Gives away what exists by now and has not been given, and returns the rest. */
    List<UnrestoredObject> give() {
        return byRole.isEmpty() ? List.of() : transactions.run(this::give);
    }

    private List<UnrestoredObject> give(Sql sql) {
        List<UnrestoredObject> unmade = new ArrayList<>();
        byRole.forEach((role, statements) -> {
            List<String> reasons = new ArrayList<>();
            statements.removeIf(statement -> PostgresSuspendedObjects.attempt(sql, statement)
                    .map(reasons::add)
                    .isEmpty());
            if (!statements.isEmpty()) {
                unmade.add(new UnrestoredObject("the owner " + role, reasons.get(0), String.join("\n", statements)));
            }
        });
        if (!largeObjectsWereDumped) {
            sql.strings(LARGE_OBJECTS).forEach(query -> sql.strings(query).forEach(sql::execute));
        }
        return unmade;
    }
}
