package dev.tenure.internal.database.postgres.dump;

import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.server.PostgresSchema;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Gives functions a search path through all schemas while a dump is loaded. A dump qualifies every name except those
 * inside the bodies of functions, and does not bring the search path along.
 */
public final class PostgresSearchPath {
    /** The connection's own schemas come first. */
    private static final String SCHEMAS =
            "(select string_agg(quote_ident(n.nspname), ', ' order by %s array_position(current_schemas(false), n.nspname), n.nspname)"
                    + " from pg_namespace n where " + PostgresSchema.USER_SCHEMA + ")";

    private static final String FUNCTIONS = """
            select format('alter routine %%I.%%I(%%s) ', home.nspname, proname, pg_get_function_identity_arguments(p.oid)), %s
            from pg_proc p join pg_namespace home on home.oid = pronamespace join pg_language l on l.oid = prolang
            where %s and lanname not in ('c', 'internal') and prokind in ('f', 'p') and pg_has_role(proowner, 'usage')
              and not exists (select from unnest(proconfig) setting where setting ^@ 'search_path=')
              and not exists (select from pg_depend where classid = 'pg_proc'::regclass and objid = p.oid and deptype = 'e')""".formatted(
            SCHEMAS.formatted("n.oid <> home.oid,"), PostgresSchema.USER_SCHEMA.replace("n.nspname", "home.nspname"));

    private PostgresSearchPath() {}

    /** Gives a path to each function that has none, and returns the statements that take it away again. */
    static List<String> lendToFunctions(Sql sql) {
        Map<String, String> paths = new LinkedHashMap<>();
        sql.each(FUNCTIONS, row -> paths.put(row.getString(1), row.getString(2)));
        paths.forEach((alter, path) -> sql.execute(alter + "set search_path = " + path));
        return paths.keySet().stream().map(alter -> alter + "reset search_path").toList();
    }

    /** For the rest of the transaction. */
    public static void widen(Sql sql) {
        sql.execute("select set_config('search_path', coalesce(" + SCHEMAS.formatted("") + ", ''), true)");
    }
}
