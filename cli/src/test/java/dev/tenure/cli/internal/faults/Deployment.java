package dev.tenure.cli.internal.faults;

import dev.tenure.TenureSettings;
import dev.tenure.support.App;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.stream.Stream;

/** Two nodes on one database, with a key store on a second PostgreSQL cluster that they reach through a relay. */
final class Deployment implements AutoCloseable {
    enum Fault {
        KILL_NODE,
        CRASH_DATABASE,
        CRASH_KEY_STORE,
        CUT_KEY_STORE_OFF,
        FILL_KEY_STORE_DISK,
        PROMOTE_DATABASE,
        PROMOTE_KEY_STORE,
        CLONE_DATABASE,
        CLONE_DATABASE_AND_KEY_STORE,
        REWIND_DATABASE,
        REWIND_KEY_STORE
    }

    final SmallDisk disk = new SmallDisk();
    final Server data =
            new Server(Files.createTempDirectory("tenure-pg"), "live", "min_wal_size = 2MB", "max_wal_size = 8MB");
    final Server keys = new Server(
            Files.createDirectory(disk.directory.resolve("keys")), "keys", "min_wal_size = 2MB", "max_wal_size = 8MB");
    final TestDatabase database = data.database;
    private final Relay relay = new Relay(keys.cluster.port());
    private final String master;
    private final NodeProcess[] nodes = new NodeProcess[2];

    Deployment(Path directory) throws IOException {
        master = "file:" + directory.resolve("master");
        nodes[0] = start("create-only");
        nodes[1] = start("none");
    }

    private NodeProcess start(String schemaAction) throws IOException {
        return new NodeProcess(
                database.url(),
                keyStore().replace(":" + keys.cluster.port(), ":" + relay.port()),
                master,
                schemaAction);
    }

    private String keyStore() {
        return keys.database.url();
    }

    NodeProcess node(int number) {
        return nodes[number];
    }

    /** Someone with the command line, and an empty database to restore into. */
    App operator(LocalDate today) {
        App operator = App.asOwner(TestDatabase.Kind.POSTGRES)
                .set(TenureSettings.KEYS_LOCATION, keyStore())
                .set(TenureSettings.KEYS_MASTER, master);
        operator.clock.set(today.toString());
        return operator;
    }

    void strike(Fault fault, int node) throws IOException {
        switch (fault) {
            case KILL_NODE -> nodes[node].close();
            case CRASH_DATABASE, PROMOTE_DATABASE -> data.cluster.crash();
            case CRASH_KEY_STORE, PROMOTE_KEY_STORE -> keys.cluster.crash();
            case CUT_KEY_STORE_OFF -> relay.cut();
            case FILL_KEY_STORE_DISK -> disk.fill();
            default -> throw new IllegalArgumentException(fault + " breaks nothing");
        }
    }

    void heal(Fault fault, int node) throws IOException {
        switch (fault) {
            case KILL_NODE -> nodes[node] = start("none");
            case CRASH_DATABASE -> data.cluster.start();
            case CRASH_KEY_STORE -> keys.cluster.start();
            case PROMOTE_DATABASE -> data.failOver();
            case PROMOTE_KEY_STORE -> keys.failOver();
            case CUT_KEY_STORE_OFF -> relay.mend();
            case FILL_KEY_STORE_DISK -> {
                // PostgreSQL may have stopped itself, since it could not write its log.
                keys.cluster.crash();
                disk.free();
                keys.cluster.start();
                // Each change rewrites pages of keys, and the small disk must not fill up by itself over many rounds.
                keys.database.execute("vacuum tenure_keys.page, tenure_keys.store, tenure_keys.pairing");
            }
            default -> throw new IllegalArgumentException(fault + " breaks nothing");
        }
    }

    /** All that may explain a failure. */
    String describe() {
        return String.join(
                "\n",
                "--- node 0",
                nodes[0].log(),
                "--- node 1",
                nodes[1].log(),
                "--- database",
                data.describe(),
                rows(database, "table tenure_pairing"),
                rows(database, "table tenure_doomed_key limit 50"),
                rows(database, "select * from tenure_order order by given_at desc limit 30"),
                "--- key store",
                keys.describe(),
                rows(keys.database, "select holder_id, turn, rotated, forgotten, place from tenure_keys.store"),
                rows(keys.database, "table tenure_keys.pairing"),
                rows(keys.database, "select sequence, kind, detail from tenure_keys.ledger order by 1 desc limit 60"));
    }

    private static String rows(TestDatabase database, String query) {
        try {
            return query + "\n  " + String.join("\n  ", database.rows(query));
        } catch (IllegalStateException e) {
            return query + ": " + e.getMessage();
        }
    }

    @Override
    public void close() throws IOException {
        Stream.of(nodes).forEach(NodeProcess::close);
        relay.close();
        data.close();
        keys.close();
        disk.close();
    }
}
