package dev.tenure.internal.database;

import dev.tenure.internal.database.h2.H2Dialect;
import dev.tenure.internal.database.jdbc.Passwords;
import dev.tenure.internal.database.jdbc.Sql;
import jakarta.annotation.Nullable;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * Identifies a connection to the database server, so that another node can tell whether the process that holds it is
 * still running.
 */
public record DatabaseSession(Sql sql) {
    /** This connection's name, which no later one has. */
    public String name() {
        return sql.strings(all() + (isH2() ? " WHERE SESSION_ID = SESSION_ID()" : " where pid = pg_backend_pid()"))
                .get(0);
    }

    /** The names of all that are open now. */
    public List<String> others() {
        return sql.strings(all());
    }

    /** The same on two connections only if they lead to one database of one running server. */
    public String database() {
        return sql.strings(
                        isH2()
                                ? "SELECT CONCAT_WS('/', DATABASE(), DATABASE_PATH())"
                                : "select extract(epoch from pg_postmaster_start_time()) || '/' || current_database()")
                .get(0);
    }

    /** The URL of this connection, with a login. */
    public String url(@Nullable String password) {
        return sql.with("read the database's address", connection -> {
            String url = connection.getMetaData().getURL();
            String user = connection.getMetaData().getUserName();
            if (isH2()) {
                return Passwords.add(url + ";USER=" + user.replace("\\", "\\\\").replace(";", "\\;"), password);
            }
            return Passwords.add(
                    url.matches(".*[?&]user=.*")
                            ? url
                            : url + (url.contains("?") ? "&" : "?") + "user="
                                    + URLEncoder.encode(user, StandardCharsets.UTF_8),
                    password);
        });
    }

    private String all() {
        return isH2()
                ? "SELECT CONCAT_WS('/', SESSION_ID, EXTRACT(EPOCH FROM SESSION_START)) FROM INFORMATION_SCHEMA.SESSIONS"
                : "select concat_ws('/', pid, extract(epoch from backend_start)) from pg_stat_activity";
    }

    private boolean isH2() {
        return SupportedDatabases.dialectOf(sql) instanceof H2Dialect;
    }
}
