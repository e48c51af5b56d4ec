package dev.tenure.internal.dialect;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import java.io.IOException;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs PostgreSQL's client programs. The connection goes in their environment, so no password shows in a process list. */
final class PostgresPrograms {

    private static final Pattern URL = Pattern.compile("jdbc:postgresql:(?://([^/?]*)/?)?([^?]*)(?:\\?(.*))?");
    private static final Pattern HOST = Pattern.compile("\\[?(.*?)]?(?::(\\d+))?");

    private static final Map<String, String> VARIABLES = Map.of(
            "user",
            "PGUSER",
            "password",
            "PGPASSWORD",
            "sslmode",
            "PGSSLMODE",
            "sslrootcert",
            "PGSSLROOTCERT",
            "sslcert",
            "PGSSLCERT",
            "sslkey",
            "PGSSLKEY",
            "options",
            "PGOPTIONS");

    private final Map<String, String> environment = new HashMap<>();

    PostgresPrograms(String url) {
        Matcher parts = URL.matcher(url);
        if (!parts.matches()) {
            throw new TenureException(
                    "The database URL must look like jdbc:postgresql://host:5432/database?user=name.");
        }
        List<String> hosts = new ArrayList<>();
        List<String> ports = new ArrayList<>();
        for (String address : Objects.requireNonNullElse(parts.group(1), "").split(",", -1)) {
            Matcher host = HOST.matcher(address);
            if (host.matches()) {
                hosts.add(host.group(1).isEmpty() ? "localhost" : host.group(1));
                ports.add(Objects.requireNonNullElse(host.group(2), "5432"));
            }
        }
        environment.put("PGHOST", String.join(",", hosts));
        environment.put("PGPORT", String.join(",", ports));
        environment.put("PGUSER", System.getProperty("user.name"));
        for (String parameter : Objects.requireNonNullElse(parts.group(3), "").split("&", -1)) {
            String[] pair = parameter.split("=", 2);
            String variable = VARIABLES.get(pair[0]);
            if (variable != null && pair.length == 2) {
                environment.put(variable, URLDecoder.decode(pair[1], UTF_8));
            } else if (parameter.equals("ssl=true") || parameter.equals("ssl")) {
                environment.putIfAbsent("PGSSLMODE", "verify-full");
            }
        }
        environment.put("PGDATABASE", URLDecoder.decode(parts.group(2), UTF_8));
    }

    /** Runs a program and returns what it printed. */
    String run(String program, List<String> arguments) {
        ProcessBuilder builder = new ProcessBuilder(
                Stream.concat(Stream.of(program), arguments.stream()).toList());
        // These would send the program to another server than the one that Tenure is connected to.
        builder.environment().keySet().removeAll(Set.of("PGSERVICE", "PGHOSTADDR"));
        builder.environment().putAll(environment);
        builder.environment().remove("LC_ALL");
        builder.environment().put("LC_MESSAGES", "C");
        try {
            Process process = builder.redirectErrorStream(true).start();
            process.getOutputStream().close();
            String output = new String(process.getInputStream().readAllBytes(), UTF_8);
            if (process.waitFor() != 0) {
                throw new TenureException(program + " failed: " + withoutValues(program, output));
            }
            return output;
        } catch (IOException e) {
            throw new TenureException(
                    "Could not run " + program + ". Install the PostgreSQL client programs, no older than"
                            + " the server, and put them on the PATH.",
                    e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new TenureException(program + " was interrupted. Run the command again.", e);
        }
    }

    /** The server quotes rows in its DETAIL and CONTEXT lines, and after the colon of an input error. */
    private static String withoutValues(String program, String output) {
        return output.lines()
                .filter(line -> line.startsWith(program + ":") && !line.contains("Command was"))
                .map(line -> line.substring(program.length() + 1).strip().replaceAll(": \".*", ""))
                .limit(4)
                .collect(Collectors.joining("; "));
    }
}
