package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.escrow.EscrowException.Reason;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.paper.Share;
import jakarta.annotation.Nullable;
import java.net.ProtocolException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;

/** Talks to one escrow server, and is the only holder of the site's token for it. A failure is an {@link EscrowException} whose message continues the server's URL, and repeats nothing that the server said. */
final class EscrowClient {
    private final String url;
    private final String site;
    private final Supplier<String> token;
    private final Duration timeout;
    private final HttpClient client;

    EscrowClient(String url, String site, Supplier<String> token, @Nullable SSLContext trust, Duration timeout) {
        this.url = url;
        this.site = site;
        this.token = token;
        this.timeout = timeout;
        HttpClient.Builder builder =
                HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).followRedirects(HttpClient.Redirect.NEVER);
        if (trust != null) {
            builder.sslContext(trust);
        }
        if (url.startsWith("http:")) {
            // A proxy would see the token.
            builder.proxy(HttpClient.Builder.NO_PROXY);
        }
        client = builder.build();
    }

    String url() {
        return url;
    }

    /** Seals a share to the server's key of today, and has it released once as proof. */
    EscrowedShare seal(UUID backup, Share share, int type, Instant now) {
        DailyKeyRing.Published key = read(
                send(request(EscrowProtocol.KEYS + type).GET()),
                200,
                answer -> new DailyKeyRing.Published(
                        answer.hex("publicKey", ShareEnvelope.PUBLIC_KEY_BYTES), answer.date("until")));
        LocalDate today = EscrowProtocol.dayOf(now);
        // Around midnight the two may be a day apart.
        if (!key.until().isAfter(today) || Math.abs(ChronoUnit.DAYS.between(today.plusDays(type), key.until())) > 1) {
            throw new EscrowException(
                    Reason.FAULTY,
                    "would keep its key until " + key.until() + ", not " + today.plusDays(type)
                            + ". Check its clock and this machine's.");
        }
        ShareEnvelope envelope = ShareEnvelope.seal(key.publicKey(), site, backup, share.value())
                .orElseThrow(() -> faulty("offered a key that is not safe"));
        EscrowedShare sealed =
                new EscrowedShare(url, share.index(), key.until(), envelope, EscrowedShare.digest(backup, share));
        release(backup, sealed);
        return sealed;
    }

    Share release(UUID backup, EscrowedShare sealed) {
        JsonObject body = sealed.envelopeJson();
        body.addProperty("backup", backup.toString());
        HttpResponse<String> response = send(request(EscrowProtocol.RELEASE)
                .header("Content-Type", "application/json")
                .POST(HttpRequest.BodyPublishers.ofString(body.toString())));
        if (response.statusCode() == 410) {
            throw read(response, 410, answer -> answer.date("today")).isBefore(sealed.until())
                    ? faulty("does not have the key, which was to last until " + sealed.until())
                    : new EscrowException(
                            Reason.MOVED_ON, "has moved on: its key was destroyed on " + sealed.until() + ".");
        }
        Share share = new Share(
                sealed.index(), read(response, 200, answer -> EscrowProtocol.key(answer.hex("share", Key.BYTES))));
        if (!EscrowedShare.digest(backup, share).equals(sealed.digest())) {
            throw faulty("released a wrong share");
        }
        return share;
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(URI.create(url + path))
                .header(
                        "Authorization",
                        "Basic " + Base64.getEncoder().encodeToString((site + ":" + token.get()).getBytes(UTF_8)));
    }

    private HttpResponse<String> send(HttpRequest.Builder request) {
        // The client's own timeout would end with the headers.
        Future<HttpResponse<String>> response = client.sendAsync(request.build(), head -> new BoundedResponseBody());
        try {
            return response.get(timeout.toMillis(), TimeUnit.MILLISECONDS);
        } catch (TimeoutException e) {
            throw unreachable("no answer in " + Plural.count(timeout.toSeconds(), "second"));
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw unreachable("interrupted");
        } catch (ExecutionException e) {
            for (Throwable cause = e; cause != null; cause = cause.getCause()) {
                if (cause instanceof SSLException) {
                    throw unreachable("TLS failed; its certificate must be trusted and name this host");
                }
                if (cause instanceof ProtocolException) {
                    throw faulty("gave an answer that is too long or not HTTP");
                }
            }
            throw unreachable("no connection");
        } finally {
            response.cancel(true);
        }
    }

    private <T> T read(HttpResponse<String> response, int expected, Function<StrictJsonObject, T> reader) {
        int status = response.statusCode();
        if (status != expected) {
            throw switch (status) {
                case 401 ->
                    new EscrowException(
                            Reason.NOT_AUTHORISED,
                            "did not accept the site " + site
                                    + " with this token. Check both, or ask its operator for a new token.");
                case 403 ->
                    new EscrowException(
                            Reason.NOT_AUTHORISED,
                            "found that the site " + site
                                    + " did not seal this share for this backup. Use the name of the site that did.");
                case 429 -> new EscrowException(Reason.UNREACHABLE, "has had too many requests. Wait a minute.");
                default ->
                    status >= 500
                            ? unreachable("status " + status)
                            : faulty(
                                    status / 100 == 3
                                            ? "answered with a redirect, which is never followed"
                                            : "answered with status " + status);
            };
        }
        try {
            return reader.apply(StrictJsonObject.parse("The answer", response.body()));
        } catch (TenureException e) {
            throw faulty("gave an answer that is not an escrow server's");
        }
    }

    private static EscrowException unreachable(String how) {
        return new EscrowException(
                Reason.UNREACHABLE, "is unreachable (" + how + "). Check the URL, and that it runs.");
    }

    private static EscrowException faulty(String what) {
        return new EscrowException(Reason.FAULTY, what + ". Check the URL, and tell its operator.");
    }
}
