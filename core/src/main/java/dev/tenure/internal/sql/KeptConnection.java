package dev.tenure.internal.sql;

import java.sql.Connection;
import java.sql.DriverManager;
import jakarta.annotation.Nullable;
import java.sql.SQLException;
import dev.tenure.TenureException;

/** One connection to a URL, opened when it is first needed, for a program with one thread. */
public final class KeptConnection implements OwnTransactions.Connections, AutoCloseable {

    private final String url;
    private @Nullable Connection connection;

    public KeptConnection(String url) {
        this.url = url;
    }

    @Override
    public Connection take() {
        if (connection == null) {
            try {
                connection = DriverManager.getConnection(url);
            } catch (SQLException e) {
                // Drivers quote the URL, and it may hold a password.
                String reason = String.valueOf(e.getMessage()).replace(url, "the URL").replaceAll("(?i)(password=)[^&;\\s]*", "$1...").lines().findFirst().orElse("");
                throw new TenureException("Could not connect to the database: " + reason + " Check the JDBC URL, and that the database is running.");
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
