package dev.tenure.samples.benchmark;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A relay on loopback that counts round trips, and can delay each. A round trip is a request that follows an answer. */
final class Wire implements AutoCloseable {
    private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
    private final AtomicLong roundTrips = new AtomicLong();
    private final Duration delay;

    Wire(int target, Duration delay) throws IOException {
        this.delay = delay;
        start(() -> {
            while (true) {
                Socket client = listener.accept();
                Socket server = new Socket(InetAddress.getLoopbackAddress(), target);
                client.setTcpNoDelay(true);
                server.setTcpNoDelay(true);
                AtomicBoolean answered = new AtomicBoolean(true);
                start(() -> relay(client, server, () -> request(answered)));
                start(() -> relay(server, client, () -> answered.set(true)));
            }
        });
    }

    int port() {
        return listener.getLocalPort();
    }

    long roundTrips() {
        return roundTrips.get();
    }

    private void request(AtomicBoolean answered) {
        if (answered.getAndSet(false)) {
            roundTrips.incrementAndGet();
            long end = System.nanoTime() + delay.toNanos();
            while (System.nanoTime() < end) {
                LockSupport.parkNanos(end - System.nanoTime());
            }
        }
    }

    private static void relay(Socket from, Socket to, Runnable beforeEach) throws IOException {
        try (from;
                to) {
            byte[] buffer = new byte[1 << 16];
            for (int size = from.getInputStream().read(buffer);
                    size >= 0;
                    size = from.getInputStream().read(buffer)) {
                beforeEach.run();
                to.getOutputStream().write(buffer, 0, size);
            }
        }
    }

    private interface Loop {
        void run() throws IOException;
    }

    private static void start(Loop loop) {
        Thread thread = new Thread(() -> {
            try {
                loop.run();
            } catch (IOException closed) {
                System.getLogger("benchmark").log(System.Logger.Level.DEBUG, "A relay has ended");
            }
        });
        thread.setDaemon(true);
        thread.start();
    }

    @Override
    public void close() throws IOException {
        listener.close();
    }
}
