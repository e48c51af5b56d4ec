package dev.tenure.cli.internal.faults;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.Deque;
import javax.sql.ConnectionEvent;
import javax.sql.ConnectionEventListener;
import javax.sql.PooledConnection;
import org.postgresql.ds.PGPooledConnection;

/** A pool for one thread. Without one, a round spends most of its time starting server processes. */
final class IdleConnections implements ConnectionEventListener {
    private final String url;
    private final Deque<PooledConnection> idle = new ArrayDeque<>();

    IdleConnections(String url) {
        this.url = url;
    }

    /** Those that died with the server are dropped. */
    Connection take() throws SQLException {
        for (PooledConnection kept = idle.poll(); kept != null; kept = idle.poll()) {
            try {
                Connection connection = kept.getConnection();
                if (connection.isValid(10)) {
                    return connection;
                }
            } catch (SQLException dead) {
                kept.removeConnectionEventListener(this);
            }
        }
        PooledConnection fresh = new PGPooledConnection(DriverManager.getConnection(url), true);
        fresh.addConnectionEventListener(this);
        return fresh.getConnection();
    }

    @Override
    public void connectionClosed(ConnectionEvent event) {
        idle.push((PooledConnection) event.getSource());
    }

    @Override
    public void connectionErrorOccurred(ConnectionEvent event) {
        ((PooledConnection) event.getSource()).removeConnectionEventListener(this);
    }
}
