package dev.tenure.samples.benchmark;

import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.engine.EngineHostProvider;
import dev.tenure.internal.engine.RetentionEngine;
import java.io.IOException;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;

/** Times the whole-table operations, and the small ones, on a database of one size. */
record Scale(Server server, int rows) {
    static final String PG_DUMP = "`pg_dump`, unprotected";
    static final String PG_RESTORE = "`pg_restore`, unprotected";
    private static final int DUE = 1000;
    private static final int SMALL_ROUNDS = 9;

    /** Seconds for the whole-table operations, or for all. Half of the rows are orders, and half their payments. */
    Map<String, Double> run(boolean all) throws IOException, InterruptedException {
        Map<String, Double> seconds = new LinkedHashMap<>();
        String database = server.newDatabase();
        long orders = rows / 2;
        new Site(new Orders(), Variant.PLAIN, server.url(database), "create-only", Map.of()).close();
        server.execute(
                database,
                "insert into CustomerPayment (customerId, creditCard, zipCode) select i, 4000000000000000 + i::bigint * 7919, 10000 + i % 89999 from generate_series(1, "
                        + orders + ") i",
                "insert into OrderShipping (orderId, customerId, shippingAddress, paymentDate, shippingDate) select i, i, i % 9900 || ' South Wabash Avenue, Unit ' || i % 1000 || ', Chicago',"
                        + " date '" + Site.TODAY + "' - (i % 85 + i % 2 * 91), date '" + Site.TODAY
                        + "' - i % 83 from generate_series(1, " + orders + ") i",
                "vacuum analyze");
        Map<String, Double> unprotected = plainDumpAndRestore(database);
        Map<String, Object> keys = Map.of(TenureSettings.KEYS_LOCATION, server.newPath());
        long start = System.nanoTime();
        try (Site site = new Site(new Orders(), Variant.RECORD_KEYS, server.url(database), "none", keys)) {
            seconds.put("backfill", (System.nanoTime() - start) / 1e9);
            server.execute(database, "vacuum analyze", "checkpoint");
            seconds.put(
                    "verify",
                    time(() -> Plan.expect(
                            site,
                            "verified",
                            List.of(rows, true),
                            Optional.of(site.tenure().verify())
                                    .map(v -> List.of(v.rows(), v.isClean()))
                                    .orElseThrow())));
            Path dump = server.newPath();
            RetentionEngine engine = site.engine();
            Transactions transactions =
                    ((EngineHostProvider) site.tenure()).host().transactions();
            seconds.put(
                    "backup",
                    time(() -> new Backup(
                                    engine.maintenance(),
                                    engine.installation()
                                            .tenureTables()
                                            .dialect()
                                            .dumps(server.url(database), transactions))
                            .write(dump)));
            seconds.put("restore", restore(site, dump, database));
            seconds.putAll(unprotected);
            if (!all) {
                server.drop(database);
                return seconds;
            }
            small(site, database, seconds);
            seconds.put(
                    "bulk update of all orders",
                    time(() -> site.factory()
                            .inTransaction(session -> Plan.expect(
                                    site,
                                    "updated",
                                    orders,
                                    session.createMutationQuery("update OrderShipping set shippingAddress = 'moved'")
                                            .executeUpdate()))));
            Plan.expect(
                    site, "differences", 0, site.tenure().verify().differences().size());
        }
        server.drop(database);
        return seconds;
    }

    private void small(Site site, String database, Map<String, Double> seconds) {
        Random random = new Random(7);
        server.execute(database, "checkpoint");
        seconds.put(
                "one update",
                median(
                        2000,
                        round -> time(
                                () -> site.update(1 + random.nextInt(rows / 2), Variant.address(round) + " new"))));
        seconds.put(
                "erasure with rotation",
                median(
                        3 * SMALL_ROUNDS,
                        round -> time(() -> Plan.expect(
                                site,
                                "as final",
                                true,
                                site.tenure()
                                        .erase(site.variant().shippingClass(), 1 + 2L * round, "request")
                                        .keysFinal()))));
        seconds.put("sweep of 1,000", median(SMALL_ROUNDS, round -> {
            site.factory()
                    .inTransaction(session -> session.createMutationQuery(
                                    "update OrderShipping set shippingDate = :old where mod(orderId, 2) = 1 and orderId between :a and :b")
                            .setParameter("old", Site.TODAY.minusYears(1))
                            .setParameter("a", 2L * DUE * (round + 1))
                            .setParameter("b", 2L * DUE * (round + 2))
                            .executeUpdate());
            return time(() -> Plan.expect(
                    site, "keys destroyed", DUE, site.tenure().sweep().keysDestroyed()));
        }));
    }

    private double restore(Site site, Path dump, String original) {
        String target = server.newDatabase();
        double seconds;
        try (KeptConnection connection = new KeptConnection(server.url(target))) {
            Restore restore = new Restore(
                    new OwnTransactions(connection),
                    server.url(target),
                    site.engine().installation().settings());
            seconds = time(() -> restore.run(new Restore.Request(dump, null, false, false)));
        }
        String digest =
                "select (select sum(hashtext(s::text)) from OrderShipping s) || '/' || (select sum(hashtext(p::text)) from CustomerPayment p)";
        Plan.expect(site, "as digest", server.value(original, digest), server.value(target, digest));
        server.drop(target);
        return seconds;
    }

    private Map<String, Double> plainDumpAndRestore(String database) throws IOException, InterruptedException {
        String target = server.newDatabase();
        Path dump = server.newPath();
        Map<String, Double> seconds = new LinkedHashMap<>();
        seconds.put(PG_DUMP, program("pg_dump", "--format=custom", "--file=" + dump, "--dbname=" + database));
        seconds.put(PG_RESTORE, program("pg_restore", "--single-transaction", "--dbname=" + target, dump.toString()));
        server.drop(target);
        return seconds;
    }

    private double program(String... command) throws IOException, InterruptedException {
        long start = System.nanoTime();
        ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
        builder.environment()
                .putAll(Map.of("PGHOST", "localhost", "PGPORT", Integer.toString(server.port()), "PGUSER", "postgres"));
        if (builder.start().waitFor() != 0) {
            throw new IllegalStateException(command[0] + " failed");
        }
        return (System.nanoTime() - start) / 1e9;
    }

    private static double median(int rounds, IntToDoubleFunction round) {
        return Benchmark.median(
                IntStream.range(0, rounds).mapToDouble(round).sorted().toArray());
    }

    private static double time(Runnable work) {
        long start = System.nanoTime();
        work.run();
        return (System.nanoTime() - start) / 1e9;
    }
}
