package dev.tenure.internal.escrow;

import dev.tenure.internal.common.TextFiles;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Supplier;

/** A site's escrow file: its servers, and how many of them it takes to release a key. */
record SiteFile(int threshold, int type, List<EscrowClient> servers) {
    /** Leaves six days at the least: time to notice a loss after a long weekend. */
    private static final int DEFAULT_TYPE = 7;

    static final int MOST_SERVERS = 32;
    private static final String TOKEN = "[0-9a-fA-F]{64}";
    private static final String OCTET = "(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)";
    /** By its spelling alone, since what a name resolves to can change. */
    private static final String LOOPBACK = "localhost|127(\\." + OCTET + "){3}|\\[(::1|0:0:0:0:0:0:0:1)]";

    static SiteFile read(Path file, Map<String, String> environment, Duration timeout) {
        StrictJsonObject fields = StrictJsonObject.parse(file.toString(), TextFiles.read(file))
                .version(1)
                .only("version", "threshold", "type", "servers");
        Map<String, EscrowClient> servers = new LinkedHashMap<>();
        for (StrictJsonObject server : fields.list("servers", "server", MOST_SERVERS)) {
            server.only("url", "site", "token", "tokenVariable", "certificate");
            String url = url(server);
            if (server.has("certificate") && !url.startsWith("https:")) {
                throw server.wrong("certificate", "has no effect on plain http. Use https");
            }
            EscrowClient remote = new EscrowClient(
                    url,
                    server.matching("site", EscrowProtocol.SITE, EscrowProtocol.SITE_IN_WORDS),
                    token(server, environment),
                    server.has("certificate")
                            ? TlsContexts.trusting(server.value("certificate", "a path", file::resolveSibling))
                            : null,
                    timeout);
            if (servers.put(url, remote) != null) {
                throw server.wrong("url", "repeats an earlier server, which would hold two shares. List each once");
            }
        }
        return new SiteFile(
                fields.number("threshold", 1, servers.size()),
                fields.has("type") ? fields.number("type", 1, EscrowProtocol.TYPES) : DEFAULT_TYPE,
                List.copyOf(servers.values()));
    }

    private static String url(StrictJsonObject server) {
        String expected = "like https://host:8479, with no user, query or fragment";
        URI url = server.value("url", "a URL " + expected, URI::create);
        String scheme = String.valueOf(url.getScheme()).toLowerCase(Locale.ROOT);
        if (!scheme.matches("https?")
                || url.getHost() == null
                || url.getPort() > 65535
                || url.getRawUserInfo() != null
                || url.getRawQuery() != null
                || url.getRawFragment() != null) {
            throw server.wrong("url", "must be " + expected);
        }
        String host = url.getHost().toLowerCase(Locale.ROOT);
        if (scheme.equals("http") && !host.matches(LOOPBACK)) {
            throw server.wrong("url", "would send the token in the clear. Use https; plain http is for loopback only");
        }
        return scheme + "://" + host + (url.getPort() < 0 ? "" : ":" + url.getPort())
                + url.toASCIIString().replaceFirst("^[^/]*//[^/]*", "").replaceFirst("/+$", "");
    }

    /** A variable that is not set costs only its own server, since the others may be enough. */
    private static Supplier<String> token(StrictJsonObject server, Map<String, String> environment) {
        if (server.has("token") == server.has("tokenVariable")) {
            throw server.wrong("token", "or \"tokenVariable\" is needed, and not both");
        }
        String expected = "the 64 characters that \"tenure escrow enroll\" printed";
        if (server.has("token")) {
            String token = server.matching("token", TOKEN, expected);
            return () -> token.toLowerCase(Locale.ROOT);
        }
        // Shorter than a token, so that one pasted here by mistake is never printed.
        String variable =
                server.matching("tokenVariable", "[A-Za-z_]\\w{0,59}", "the name of a variable of the environment");
        return () -> {
            String token = environment.getOrDefault(variable, "").strip();
            if (!token.matches(TOKEN)) {
                throw new EscrowException(
                        EscrowException.Reason.NOT_AUTHORISED,
                        "was not asked. Set " + variable + " to " + expected + ".");
            }
            return token.toLowerCase(Locale.ROOT);
        };
    }
}
