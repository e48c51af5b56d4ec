package dev.tenure.internal.database.postgres.dump;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.Pooler;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import jakarta.annotation.Nullable;
import java.util.List;

/**
 * Makes sure that dumps and restores connect to the server itself, and not through a connection pooler. PostgreSQL's
 * programs change the settings of their session, such as the search path, and a pooler would hand that session to the
 * application.
 */
public final class DirectAddress {
    /** A parameter of the URL, for a proxy that gives each client a session of its own and resets it afterwards. */
    private static final String OWN_SESSIONS = "sessionPooling=true";

    private DirectAddress() {}

    /** The URL itself unless it leads through a pooler, and else the direct one, which must be of the same database. */
    public static String choose(String url, @Nullable String direct) {
        if (!isPooled(url)) {
            return url;
        }
        if (direct == null) {
            throw pooled(
                    "The database's URL",
                    "Give the server's own address with --direct JDBC_URL or in TENURE_DB_DIRECT.");
        }
        require(direct, "The direct address");
        if (!direct.startsWith("jdbc:postgresql:") || !identity(url).equals(identity(direct))) {
            throw new TenureException(
                    "The direct address is of another database than --db, so nothing was done. Give both for the same one.");
        }
        return direct;
    }

    /** Refuses a URL that leads through a pooler. */
    public static void require(String url, String what) {
        if (isPooled(url)) {
            throw pooled(what, "Give the server's own address.");
        }
    }

    private static TenureException pooled(String what, String fix) {
        return new TenureException(what
                + " leads through a connection pooler such as PgBouncer, where pg_dump and pg_restore would leave an empty"
                + " search_path on the application's connections. Nothing was done. " + fix
                + " If the pooler gives each client a session of its own and resets it, add " + OWN_SESSIONS
                + " to the URL.");
    }

    private static boolean isPooled(String url) {
        if (!url.startsWith("jdbc:postgresql:")
                || List.of(PostgresUrl.of(url).query().split("&", -1)).contains(OWN_SESSIONS)) {
            return false;
        }
        try (KeptConnection connection = new KeptConnection(url)) {
            return new Sql(connection.take()).with("look for a pooler", Pooler::isBehind);
        }
    }

    private static List<String> identity(String url) {
        try (KeptConnection connection = new KeptConnection(url)) {
            return new Sql(connection.take())
                    .strings(
                            "select extract(epoch from pg_postmaster_start_time()) || '/' || oid || '/' || datname from pg_database where datname = current_database()");
        }
    }
}
