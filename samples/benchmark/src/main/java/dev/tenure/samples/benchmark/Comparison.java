package dev.tenure.samples.benchmark;

import dev.tenure.TenureSettings;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Runs all variants side by side. In each round they take turns at the same transactions, starting with another each time. */
final class Comparison implements AutoCloseable {
    private static final int RECORDS = 30_000;
    private static final int BATCH = 3000;

    private record Contender(Site site, String database, LongSupplier keyBytes) {}

    private final Server server;
    private final Scenario scenario;
    private final @Nullable Wire wire;
    private final List<Contender> contenders = new ArrayList<>();
    private final Plan plan = new Plan();
    private final ExecutorService clients;
    private final Consumer<String> out;

    Comparison(Server server, Scenario scenario, Consumer<String> out) throws IOException {
        this.out = out;
        this.server = server;
        this.scenario = scenario;
        this.wire = scenario.delay() == null ? null : new Wire(server.port(), scenario.delay());
        this.clients = Executors.newFixedThreadPool(scenario.clients());
        for (Variant variant : scenario.model().variants()) {
            contenders.add(contender(variant, wire == null ? server.port() : wire.port()));
        }
    }

    private Contender contender(Variant variant, int port) {
        String database = server.newDatabase();
        Path directory = server.newPath();
        String keys = scenario.keysOnPostgres() && variant.isTenure() ? server.newDatabase() : "";
        Site site = new Site(
                scenario.model(),
                variant,
                Server.url(port, database),
                "create-only",
                keys.isEmpty()
                        ? Map.of(TenureSettings.KEYS_LOCATION, directory)
                        : Map.of(
                                TenureSettings.KEYS_LOCATION,
                                Server.url(port, keys),
                                TenureSettings.KEYS_MASTER,
                                "file:" + directory));
        if (scenario.guarded() && variant.isTenure()) {
            site.engine().installGuard();
        }
        return new Contender(
                site,
                database,
                () -> keys.isEmpty() ? directory.resolve("keys.db").toFile().length() : server.bytes(keys));
    }

    /** Prints a table in Markdown. */
    void run() throws InterruptedException, ExecutionException {
        row(
                "workload",
                contenders.stream().map(contender -> contender.site.variant().toString()));
        row("---", contenders.stream().map(contender -> "---"));
        // Plans that were made for empty tables would scan them, so the first batch is not measured.
        Consumer<Site> first = plan.insert(BATCH);
        contenders.forEach(contender -> first.accept(contender.site));
        measure("insert 3,000", RECORDS / BATCH - 1, () -> List.of(plan.insert(BATCH)));
        List<String> parts = server.parts(contenders.stream()
                .filter(c -> c.site.variant() == Variant.RECORD_KEYS)
                .findFirst()
                .orElseThrow()
                .database);
        double[] bytes = contenders.stream()
                .mapToDouble(c -> server.bytes(c.database) + c.keyBytes.getAsLong())
                .toArray();
        int size = scenario.size();
        // The tables of revisions begin nearly empty, and with that plan each later insert would scan them.
        measure("insert one", scenario.rounds(), () -> {
            contenders.forEach(contender -> server.execute(contender.database, "analyze"));
            return Stream.generate(() -> plan.insert(1)).limit(size).toList();
        });
        measure(
                "update one",
                scenario.rounds(),
                () -> Stream.generate(plan::update).limit(size).toList());
        measure(
                "delete 200",
                scenario.rounds(),
                () -> Stream.generate(() -> plan.delete(200))
                        .limit(scenario.clients())
                        .toList());
        measure("90/7/3 mix", scenario.rounds(), () -> plan.mix(10));
        measure(
                "find one",
                scenario.rounds(),
                () -> Stream.generate(plan::find).limit(400).toList());
        row(
                "table bytes",
                Arrays.stream(bytes)
                        .mapToObj(b -> b == bytes[0] ? "%.1f MB".formatted(b / 1e6) : "%.2f".formatted(b / bytes[0])));
        out.accept("\nTenure's tables in MB, each with its indexes: " + String.join(", ", parts));
        String digest = "select md5(string_agg(s::text, '' order by s::text)) from "
                + scenario.model().tables().get(0) + " s";
        for (Contender contender : contenders) {
            plan.check(scenario.model(), contender.site, server, contender.database);
            Plan.expect(
                    contender.site,
                    "as digest",
                    server.value(contenders.get(0).database, digest),
                    server.value(contender.database, digest));
        }
    }

    /** Each ratio is to plain Hibernate in the same round. */
    private void measure(String workload, int rounds, Supplier<List<Consumer<Site>>> transactions)
            throws InterruptedException, ExecutionException {
        // With stale statistics a history table is searched by a scan, which would flatter the others.
        contenders.forEach(contender -> server.execute(contender.database, "vacuum analyze"));
        server.execute("postgres", "checkpoint");
        int count = contenders.size();
        double[][] millis = new double[count][rounds];
        double[] trips = new double[count];
        for (int round = 0; round < rounds; round++) {
            List<Consumer<Site>> work = transactions.get();
            for (int turn = 0; turn < count; turn++) {
                int index = (round + turn) % count;
                long before = wire == null ? 0 : wire.roundTrips();
                millis[index][round] = time(contenders.get(index).site, work) / work.size();
                trips[index] += wire == null ? 0 : (double) (wire.roundTrips() - before) / work.size() / rounds;
            }
        }
        row(workload, IntStream.range(0, count).mapToObj(index -> {
            double[] values = IntStream.range(0, rounds)
                    .mapToDouble(r -> index == 0 ? millis[0][r] : millis[index][r] / millis[0][r])
                    .sorted()
                    .toArray();
            String number = values[0] >= 20 ? "%.0f" : "%.2f";
            return (number + (index == 0 ? " ms" : "") + " (" + number + "-" + number + ")")
                    .formatted(Benchmark.median(values), values[0], values[rounds - 1]);
        }));
        if (wire != null) {
            row("... round trips", Arrays.stream(trips).mapToObj("%.1f"::formatted));
        }
    }

    /** Several clients take the transactions in no fixed order, so two updates of one row go to the same client. */
    private double time(Site site, List<Consumer<Site>> work) throws InterruptedException, ExecutionException {
        List<Callable<Boolean>> shares = IntStream.range(0, scenario.clients())
                .<Callable<Boolean>>mapToObj(client -> () -> {
                    IntStream.range(0, work.size())
                            .filter(i -> Plan.lane(work.get(i), i) % scenario.clients() == client)
                            .forEach(i -> work.get(i).accept(site));
                    return true;
                })
                .toList();
        long start = System.nanoTime();
        for (Future<Boolean> share : clients.invokeAll(shares)) {
            share.get();
        }
        return (System.nanoTime() - start) / 1e6;
    }

    private void row(String heading, Stream<String> cells) {
        out.accept(cells.collect(Collectors.joining(" | ", "| " + heading + " | ", " |")));
    }

    @Override
    public void close() throws IOException {
        clients.shutdown();
        for (Contender contender : contenders) {
            contender.site.close();
            server.drop(contender.database);
        }
        if (wire != null) {
            wire.close();
        }
    }
}
