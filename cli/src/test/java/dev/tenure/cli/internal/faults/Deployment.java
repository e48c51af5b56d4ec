package dev.tenure.cli.internal.faults;

import dev.tenure.TenureSettings;
import dev.tenure.cli.internal.Cluster;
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
        FILL_KEY_STORE_DISK
    }

    final SmallDisk disk = new SmallDisk();
    final Cluster data = Cluster.create();
    final Cluster keys = Cluster.createIn(
            Files.createDirectory(disk.directory.resolve("keys")), "min_wal_size = 2MB", "max_wal_size = 8MB");
    final TestDatabase database = data.database("postgres");
    private final Relay relay = new Relay(keys.port());
    private final String master;
    private final NodeProcess[] nodes = new NodeProcess[2];

    Deployment(Path directory) throws IOException {
        master = "file:" + directory.resolve("master");
        nodes[0] = start("create-only");
        nodes[1] = start("none");
    }

    private NodeProcess start(String schemaAction) throws IOException {
        return new NodeProcess(
                database.url(), keyStore().replace(":" + keys.port(), ":" + relay.port()), master, schemaAction);
    }

    private String keyStore() {
        return keys.database("postgres").url();
    }

    NodeProcess node(int number) {
        return nodes[number];
    }

    /** Someone with the command line, and an empty database to restore into. */
    App operator(LocalDate today) {
        App operator = new App(TestDatabase.Kind.POSTGRES)
                .set(TenureSettings.KEYS_LOCATION, keyStore())
                .set(TenureSettings.KEYS_MASTER, master);
        operator.clock.set(today.toString());
        return operator;
    }

    void strike(Fault fault, int node) throws IOException {
        switch (fault) {
            case KILL_NODE -> nodes[node].close();
            case CRASH_DATABASE -> data.crash();
            case CRASH_KEY_STORE -> keys.crash();
            case CUT_KEY_STORE_OFF -> relay.cut();
            case FILL_KEY_STORE_DISK -> disk.fill();
        }
    }

    void heal(Fault fault, int node) throws IOException {
        switch (fault) {
            case KILL_NODE -> nodes[node] = start("none");
            case CRASH_DATABASE -> data.start();
            case CRASH_KEY_STORE -> keys.start();
            case CUT_KEY_STORE_OFF -> relay.mend();
            case FILL_KEY_STORE_DISK -> {
                // PostgreSQL may have stopped itself, since it could not write its log.
                keys.crash();
                disk.free();
                keys.start();
            }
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
