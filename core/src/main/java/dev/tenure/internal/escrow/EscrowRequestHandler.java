package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.keys.crypto.Key;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.time.Duration;
import java.time.LocalDate;
import java.util.Base64;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Answers the two requests of the protocol. Nothing that a stranger sent is logged or repeated. */
final class EscrowRequestHandler implements HttpHandler {
    private static final int PER_SITE = 120;
    private static final int PER_STRANGER = 20;
    private static final String BASIC = "Basic ";

    private record Answer(int status, Map<String, String> body) {
        static Answer error(int status, String text) {
            return new Answer(status, Map.of("error", text));
        }
    }

    private final DailyKeyRing keys;
    private final EnrolledSites sites;
    private final Consumer<String> log;
    // Counted apart, so that strangers behind the same proxy cannot use up a site's requests.
    private final RateLimit siteRate;
    private final RateLimit strangerRate;

    EscrowRequestHandler(DailyKeyRing keys, EnrolledSites sites, Supplier<Duration> uptime, Consumer<String> log) {
        this.keys = keys;
        this.sites = sites;
        this.log = log;
        siteRate = new RateLimit(PER_SITE, uptime);
        strangerRate = new RateLimit(PER_STRANGER, uptime);
    }

    @Override
    public void handle(HttpExchange exchange) throws IOException {
        try (exchange) {
            byte[] request = exchange.getRequestBody().readNBytes(EscrowProtocol.MOST_BYTES + 1);
            Answer answer;
            try {
                answer = answer(exchange, request);
            } catch (IOException e) {
                log.accept("Could not answer a request: " + e + ". Check the server's directory.");
                answer = Answer.error(503, "The server cannot use its directory.");
            }
            Headers headers = exchange.getResponseHeaders();
            headers.set("Content-Type", "application/json");
            headers.set("Cache-Control", "no-store");
            headers.set("Connection", "close");
            if (exchange.getRequestMethod().equals("HEAD")) {
                exchange.sendResponseHeaders(answer.status, -1);
                return;
            }
            byte[] body = Json.write(answer.body).getBytes(UTF_8);
            exchange.sendResponseHeaders(answer.status, body.length);
            exchange.getResponseBody().write(body);
        }
    }

    private Answer answer(HttpExchange exchange, byte[] body) throws IOException {
        String site = authenticate(exchange.getRequestHeaders().getFirst("Authorization"));
        String address = exchange.getRemoteAddress().getAddress().getHostAddress();
        if (!(site == null ? strangerRate.allows(address) : siteRate.allows(site))) {
            exchange.getResponseHeaders().set("Retry-After", "60");
            return Answer.error(429, "Too many requests. Wait a minute.");
        }
        if (site == null) {
            log.accept("Refused an unknown site or token from " + address + ".");
            exchange.getResponseHeaders().set("WWW-Authenticate", BASIC + "realm=\"tenure-escrow\"");
            return Answer.error(401, "Unknown site or token.");
        }
        if (body.length > EscrowProtocol.MOST_BYTES) {
            return Answer.error(413, "A request may have " + EscrowProtocol.MOST_BYTES + " bytes.");
        }
        String route =
                exchange.getRequestMethod() + " " + exchange.getRequestURI().getRawPath();
        LocalDate today = keys.turn();
        if (route.matches("GET " + EscrowProtocol.KEYS + "[1-9]")) {
            DailyKeyRing.Published key = keys.publish(Integer.parseInt(route.substring(route.length() - 1)));
            return new Answer(
                    200,
                    Map.of("publicKey", key.publicKey(), "until", key.until().toString()));
        }
        if (!route.equals("POST " + EscrowProtocol.RELEASE)) {
            return Answer.error(404, "No such request.");
        }
        try {
            StrictJsonObject request = StrictJsonObject.parse("The request", new String(body, UTF_8));
            UUID backup = request.value("backup", "a UUID", UUID::fromString);
            Answer answer = release(site, backup, ShareEnvelope.of(request), today);
            log.accept("Site " + site + " at " + address + " asked for its share of backup " + backup + ": "
                    + answer.body.getOrDefault("error", "Released."));
            return answer;
        } catch (TenureException e) {
            return Answer.error(400, String.valueOf(e.getMessage()));
        }
    }

    private Answer release(String site, UUID backup, ShareEnvelope envelope, LocalDate today) throws IOException {
        Optional<Key> seed = keys.seed(envelope.key());
        if (seed.isEmpty()) {
            return new Answer(410, Map.of("error", "No such key.", "today", today.toString()));
        }
        return envelope.open(seed.get(), site, backup)
                .map(share -> new Answer(200, Map.of("share", EscrowProtocol.hex(share))))
                .orElseGet(() -> Answer.error(403, "Not sealed by this site for this backup."));
    }

    /** The site's name, if the header proves it. */
    private @Nullable String authenticate(@Nullable String header) throws IOException {
        if (header == null || !header.regionMatches(true, 0, BASIC, 0, BASIC.length())) {
            return null;
        }
        try {
            String[] parts =
                    new String(Base64.getDecoder().decode(header.substring(BASIC.length())), UTF_8).split(":", 2);
            return parts.length == 2 && sites.accepts(parts[0], parts[1]) ? parts[0] : null;
        } catch (IllegalArgumentException e) {
            return null;
        }
    }
}
