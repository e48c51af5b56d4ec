package dev.tenure.samples.benchmark;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;

/** Prints the tables of docs/performance.md. The argument is {@code all}, or {@code bulk}, {@code scale} and names of scenarios with commas between them. */
public final class Benchmark {
    private Benchmark() {}

    public static void main(String[] arguments) throws IOException, InterruptedException, ExecutionException {
        Locale.setDefault(Locale.ROOT);
        Logger.getLogger("").setLevel(Level.SEVERE);
        List<String> known = Stream.concat(Scenario.ALL.stream().map(Scenario::name), Stream.of("bulk", "scale"))
                .toList();
        List<String> wanted =
                arguments.length == 0 || arguments[0].equals("all") ? known : List.of(arguments[0].split(",", -1));
        if (!known.containsAll(wanted)) {
            throw new IllegalArgumentException("Choose all, or from " + known);
        }
        try (Server server = new Server()) {
            System.out.println("PostgreSQL " + server.value("postgres", "show server_version") + ", Java "
                    + Runtime.version() + ", " + Runtime.getRuntime().availableProcessors() + " cores, heap "
                    + (Runtime.getRuntime().maxMemory() >> 20) + " MiB");
            List<Scenario> scenarios = Scenario.ALL.stream()
                    .filter(scenario -> wanted.contains(scenario.name()))
                    .toList();
            Set<Class<?>> warm = new HashSet<>();
            for (Scenario scenario : scenarios) {
                if (warm.add(scenario.model().getClass())) {
                    compare(server, Scenario.warmUp(scenario.model()), line -> {});
                }
                System.out.println("\n" + scenario.title() + "\n");
                compare(server, scenario, System.out::println);
            }
            if (wanted.contains("bulk")) {
                bulk(server, 400_000);
            }
            if (wanted.contains("scale")) {
                scale(server, 100_000);
            }
        }
    }

    private static void compare(Server server, Scenario scenario, Consumer<String> out)
            throws IOException, InterruptedException, ExecutionException {
        try (Comparison comparison = new Comparison(server, scenario, out)) {
            comparison.run();
        }
    }

    /** The first run is thrown away, or compiling would slow the smaller size and flatter the growth. */
    private static void scale(Server server, int rows) throws IOException, InterruptedException {
        new Scale(server, rows / 2).run(true);
        Map<String, Double> small = new Scale(server, rows).run(true);
        Map<String, Double> large = new Scale(server, 10 * rows).run(true);
        System.out.printf(
                "%nScale%n%n| operation | %,d rows | %,d rows | growth |%n|---|---|---|---|%n", rows, 10 * rows);
        small.forEach((operation, seconds) -> {
            double larger = Objects.requireNonNull(large.get(operation));
            System.out.printf("| %s | %s | %s | %.1f |%n", operation, shown(seconds), shown(larger), larger / seconds);
        });
    }

    /** Each ratio is to the database's own program on the unprotected database, in the same run. */
    private static void bulk(Server server, int rows) throws IOException, InterruptedException {
        new Scale(server, rows / 4).run(false);
        List<Map<String, Double>> runs = new ArrayList<>();
        while (runs.size() < 3) {
            runs.add(new Scale(server, rows).run(false));
        }
        System.out.printf(
                "%nWhole tables, %,d rows%n%n| operation | time | ratio to | ratio |%n|---|---|---|---|%n", rows);
        for (String operation : runs.get(0).keySet()) {
            String base = operation.equals("backup") || operation.equals("verify") || operation.equals(Scale.PG_DUMP)
                    ? Scale.PG_DUMP
                    : Scale.PG_RESTORE;
            double[] seconds = runs.stream()
                    .mapToDouble(run -> Objects.requireNonNull(run.get(operation)))
                    .sorted()
                    .toArray();
            double[] ratios = runs.stream()
                    .mapToDouble(
                            run -> Objects.requireNonNull(run.get(operation)) / Objects.requireNonNull(run.get(base)))
                    .sorted()
                    .toArray();
            System.out.printf(
                    "| %s | %s | %s | %.1f (%.1f-%.1f) |%n",
                    operation,
                    shown(median(seconds)),
                    base.split(",", 2)[0],
                    median(ratios),
                    ratios[0],
                    ratios[ratios.length - 1]);
        }
    }

    private static String shown(double seconds) {
        return seconds < 0.2 ? "%.1f ms".formatted(seconds * 1000) : "%.1f s".formatted(seconds);
    }

    static double median(double[] sorted) {
        return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }
}
