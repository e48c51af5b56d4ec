package dev.tenure.cli.internal.faults;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;

/** Passes connections on to a port on loopback, until it is cut. A cut can fall between a commit and its answer. */
final class Relay implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final ExecutorService threads = Executors.newCachedThreadPool();
    private final List<Socket> sockets = new ArrayList<>();
    private boolean cut;

    Relay(int target) throws IOException {
        threads.submit(() -> {
            while (!listener.isClosed()) {
                join(listener.accept(), target);
            }
            return true;
        });
    }

    int port() {
        return listener.getLocalPort();
    }

    private synchronized void join(Socket client, int target) throws IOException {
        if (cut) {
            client.close();
            return;
        }
        try {
            Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
            sockets.removeIf(Socket::isClosed);
            sockets.addAll(List.of(client, server));
            threads.submit(() -> pass(client, server));
            threads.submit(() -> pass(server, client));
        } catch (IOException serverIsDown) {
            client.close();
        }
    }

    private static long pass(Socket from, Socket to) throws IOException {
        try (from;
                to) {
            to.setTcpNoDelay(true);
            return from.getInputStream().transferTo(to.getOutputStream());
        }
    }

    synchronized void cut() throws IOException {
        cut = true;
        for (Socket socket : sockets) {
            socket.close();
        }
    }

    synchronized void mend() {
        cut = false;
    }

    @Override
    public void close() throws IOException {
        listener.close();
        cut();
        threads.shutdown();
    }
}
