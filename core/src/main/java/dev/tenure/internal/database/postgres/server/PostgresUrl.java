package dev.tenure.internal.database.postgres.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import java.net.URLDecoder;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Converts a JDBC URL to the forms that PostgreSQL's own programs take.
 *
 * @param addresses the hosts and ports, as written
 * @param query the parameters, as written
 */
public record PostgresUrl(String addresses, String database, String query) {
    private static final Pattern URL = Pattern.compile("jdbc:postgresql:(?://([^/?]*)/?)?([^?]*)(?:\\?(.*))?");
    private static final Pattern HOST = Pattern.compile("\\[?(.*?)]?(?::(\\d+))?");
    private static final Set<String> SHARED =
            Set.of("user", "password", "sslmode", "sslrootcert", "sslcert", "sslkey", "options");

    public static PostgresUrl of(String url) {
        Matcher parts = URL.matcher(url);
        if (!parts.matches()
                || Objects.requireNonNullElse(parts.group(1), "").contains("@")
                || url.matches(".*%(?!\\p{XDigit}{2}).*")) {
            throw new TenureException(
                    "The database URL must look like jdbc:postgresql://host:5432/database?user=name.");
        }
        return new PostgresUrl(
                Objects.requireNonNullElse(parts.group(1), ""),
                URLDecoder.decode(parts.group(2), UTF_8),
                Objects.requireNonNullElse(parts.group(3), ""));
    }

    /** The JDBC URL of a database on the same server. */
    public String jdbc(String name) {
        return "jdbc:postgresql://" + (addresses.isEmpty() ? "localhost" : addresses) + "/"
                + URLEncoder.encode(name, UTF_8) + "?" + query;
    }

    /** By libpq's keywords. */
    public Map<String, String> parameters() {
        List<String> hosts = new ArrayList<>();
        List<String> ports = new ArrayList<>();
        for (String address : addresses.split(",", -1)) {
            Matcher host = HOST.matcher(address);
            if (host.matches()) {
                hosts.add(host.group(1).isEmpty() ? "localhost" : host.group(1));
                ports.add(Objects.requireNonNullElse(host.group(2), "5432"));
            }
        }
        Map<String, String> parameters = new LinkedHashMap<>();
        parameters.put("host", String.join(",", hosts));
        parameters.put("port", String.join(",", ports));
        parameters.put("dbname", database);
        parameters.put("user", System.getProperty("user.name"));
        for (String parameter : query.split("&", -1)) {
            String[] pair = parameter.split("=", 2);
            if (SHARED.contains(pair[0]) && pair.length == 2) {
                parameters.put(pair[0], URLDecoder.decode(pair[1], UTF_8));
            } else if (parameter.equals("ssl=true") || parameter.equals("ssl")) {
                parameters.putIfAbsent("sslmode", "verify-full");
            }
        }
        return parameters;
    }

    /** A libpq connection string without the password. The options are added to those of the URL. */
    public String conninfo(String... options) {
        Map<String, String> parameters = parameters();
        parameters.remove("password");
        Arrays.stream(options).forEach(option -> parameters.merge("options", option, (a, b) -> a + " " + b));
        return parameters.entrySet().stream()
                .map(entry -> entry.getKey() + "="
                        + (entry.getValue().matches("[\\w.,:/-]+")
                                ? entry.getValue()
                                : "'" + entry.getValue().replace("\\", "\\\\").replace("'", "\\'") + "'"))
                .collect(Collectors.joining(" "));
    }

    @Override
    public String toString() {
        return conninfo();
    }
}
