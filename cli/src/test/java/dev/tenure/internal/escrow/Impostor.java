package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.util.concurrent.atomic.AtomicInteger;

/** A server on loopback that answers as it is told to, and counts its requests. */
final class Impostor implements AutoCloseable {
    final AtomicInteger requests = new AtomicInteger();
    private final HttpServer http = EscrowServers.loopback().bind();

    Impostor(HttpHandler handler) {
        http.createContext("/", exchange -> {
            requests.incrementAndGet();
            handler.handle(exchange);
        });
        http.start();
    }

    static Impostor saying(int status, String body) {
        return new Impostor(exchange -> {
            try (exchange) {
                exchange.sendResponseHeaders(status, 0);
                exchange.getResponseBody().write(body.getBytes(UTF_8));
            }
        });
    }

    String url() {
        return "http://127.0.0.1:" + http.getAddress().getPort();
    }

    String entry() {
        return EscrowServers.entry(url(), EscrowServers.SITE, "ab".repeat(32));
    }

    @Override
    public void close() {
        http.stop(0);
    }
}
