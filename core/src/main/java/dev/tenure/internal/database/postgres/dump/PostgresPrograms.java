package dev.tenure.internal.database.postgres.dump;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.database.postgres.server.PostgresUrl;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs PostgreSQL's client programs. The connection goes in their environment, so no password shows in a process list. */
public final class PostgresPrograms {
    /** Work on something that can fail as files do. */
    public interface Reading<S, T> {
        T read(S source) throws IOException;
    }

    private final Map<String, String> environment = new HashMap<>();

    /** For programs that connect to nothing. */
    public PostgresPrograms() {}

    PostgresPrograms(PostgresUrl url) {
        url.parameters()
                .forEach((keyword, value) -> environment.put(
                        keyword.equals("dbname") ? "PGDATABASE" : "PG" + keyword.toUpperCase(Locale.ROOT), value));
    }

    /** Runs a program and returns what it printed. */
    String run(String program, List<String> arguments) {
        return run(program, arguments, output -> new String(output.readAllBytes(), UTF_8));
    }

    /** Runs a program, and reads what it prints as that comes. */
    public <T> T run(String program, List<String> arguments, Reading<InputStream, T> reader) {
        return run(program, arguments, reader, errors -> false);
    }

    /** The last argument is given what the program complained of if it failed, and says whether that will do. */
    private <T> T run(
            String program, List<String> arguments, Reading<InputStream, T> reader, Predicate<String> tolerated) {
        Process process = start(program, arguments);
        FutureTask<byte[]> errors = new FutureTask<>(process.getErrorStream()::readAllBytes);
        new Thread(errors, "tenure-" + program).start();
        try {
            process.getOutputStream().close();
            T result = reader.read(process.getInputStream());
            if (process.waitFor() != 0 && !tolerated.test(new String(errors.get(), UTF_8))) {
                String reason = withoutValues(program, new String(errors.get(), UTF_8));
                throw new TenureException(program + " failed: " + reason
                        + (reason.contains("end of file") ? ". The dump was cut short. Use another copy of it." : ""));
            }
            return result;
        } catch (IOException | ExecutionException e) {
            throw new TenureException(
                    "Could not read what " + program + " printed: " + e + ". Run the command again.", e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new TenureException(program + " was interrupted. Run the command again.", e);
        } finally {
            // It must not write to its file once that is discarded or written again.
            process.destroyForcibly().onExit().join();
        }
    }

    /** The table of contents of an archive. */
    List<String> list(Path archive) {
        return run("pg_restore", List.of("--list", archive.toAbsolutePath().toString()))
                .lines()
                .toList();
    }

    /** Restores these lines of an archive's table of contents. */
    void restore(Path archive, List<String> entries, String... flags) {
        if (entries.isEmpty()) {
            return;
        }
        withScratchFile(list -> {
            Files.write(list, entries);
            List<String> arguments = new ArrayList<>(List.of(flags));
            // An empty --dbname makes pg_restore connect, to the database that its environment names.
            arguments.addAll(List.of(
                    "--dbname=",
                    "--no-password",
                    "--use-list=" + list,
                    archive.toAbsolutePath().toString()));
            return run("pg_restore", arguments);
        });
    }

    /** The same, going on after each entry that fails. Returns the log if one did; it may quote rows. */
    List<String> restoreWhatItCan(Path archive, List<String> entries) {
        List<String> log = new ArrayList<>();
        return entries.isEmpty()
                ? log
                : withScratchFile(list -> {
                    Files.write(list, entries);
                    run(
                            "pg_restore",
                            List.of(
                                    "--verbose",
                                    "--no-owner",
                                    "--dbname=",
                                    "--no-password",
                                    "--use-list=" + list,
                                    archive.toAbsolutePath().toString()),
                            InputStream::readAllBytes,
                            errors -> log.addAll(errors.lines().toList())
                                    && log.get(log.size() - 1)
                                            .startsWith("pg_restore: warning: errors ignored on restore"));
                    return log;
                });
    }

    /** The SQL for these lines of an archive's table of contents, with a header for each. */
    String script(Path archive, List<String> entries, boolean owners) {
        return withScratchFile(list -> {
            Files.write(list, entries);
            List<String> arguments = new ArrayList<>(owners ? List.of() : List.of("--no-owner"));
            arguments.addAll(List.of(
                    "--verbose",
                    "--no-tablespaces",
                    "--file=-",
                    "--use-list=" + list,
                    archive.toAbsolutePath().toString()));
            return run("pg_restore", arguments);
        });
    }

    public static <T> T withScratchFile(Reading<Path, T> work) {
        try {
            Path file = Files.createTempFile("tenure", ".tmp");
            try {
                return work.read(file);
            } finally {
                Files.delete(file);
            }
        } catch (IOException e) {
            throw new TenureException(
                    "Could not use a temporary file: " + e + ". Check the space and the rights there.", e);
        }
    }

    private Process start(String program, List<String> arguments) {
        ProcessBuilder builder = new ProcessBuilder(
                Stream.concat(Stream.of(program), arguments.stream()).toList());
        // These would send the program to another server than the one that Tenure is connected to.
        builder.environment().keySet().removeAll(Set.of("PGSERVICE", "PGHOSTADDR"));
        // These hold URLs, with passwords that are none of its business.
        builder.environment().keySet().removeIf(name -> name.startsWith("TENURE_"));
        builder.environment().putAll(environment);
        // A role's own settings must not change how a value is written or read.
        builder.environment()
                .merge(
                        "PGOPTIONS",
                        "-c array_nulls=on -c bytea_output=hex -c standard_conforming_strings=on",
                        (own, more) -> own + " " + more);
        builder.environment().remove("LC_ALL");
        builder.environment().put("LC_MESSAGES", "C");
        try {
            return builder.start();
        } catch (IOException e) {
            throw new TenureException(
                    "Could not run " + program + ". Install the PostgreSQL client programs, no older than"
                            + " the server, and put them on the PATH.",
                    e);
        }
    }

    /** The server quotes rows in its DETAIL and CONTEXT lines, and after the colon of an input error. */
    private static String withoutValues(String program, String output) {
        return output.lines()
                .filter(line ->
                        line.matches(program + ": (error|warning|detail|hint): .*") && !line.contains("Command was"))
                .map(line -> line.substring(program.length() + 1).strip().replaceAll(": \".*", ""))
                .limit(4)
                .collect(Collectors.joining("; "));
    }
}
