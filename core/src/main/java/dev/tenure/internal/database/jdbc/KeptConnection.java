package dev.tenure.internal.database.jdbc;

import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Locale;

/** One connection to a URL, opened when it is first needed, for a program with one thread. */
public final class KeptConnection implements OwnTransactions.Connections, AutoCloseable {

    private final String url;
    private @Nullable Connection connection;

    public KeptConnection(String url) {
        this.url = url;
    }

    /** H2 would otherwise create an empty database for a mistyped path. */
    public static KeptConnection toExisting(String url) {
        return new KeptConnection(
                url.startsWith("jdbc:h2:") && !url.toUpperCase(Locale.ROOT).contains("IFEXISTS")
                        ? url.replaceFirst(";*$", ";IFEXISTS=TRUE")
                        : url);
    }

    public static String withoutPasswords(String text) {
        return text.replaceAll("(?i)(password=)[^&;\\s]*", "$1...").replaceAll("(://[^:/@\\s]*:)[^@\\s]*@", "$1...@");
    }

    @Override
    public Connection take() {
        if (connection == null) {
            try {
                connection = Pooler.adapt(DriverManager.getConnection(url));
            } catch (SQLException e) {
                // Drivers quote the URL, and it may hold a password.
                String reason = withoutPasswords(String.valueOf(e.getMessage()).replace(url, "the URL"))
                        .lines()
                        .findFirst()
                        .orElse("");
                throw new TenureException(
                        "Could not connect to the database: " + reason
                                + " Check the JDBC URL and the password, which may be in TENURE_DB_PASSWORD or .pgpass, and that the database is running.");
            }
        }
        return connection;
    }

    @Override
    public void giveBack(Connection used) {}

    @Override
    public void close() {
        try {
            if (connection != null) {
                connection.close();
            }
        } catch (SQLException e) {
            throw DatabaseException.of("disconnect", e);
        }
    }
}
