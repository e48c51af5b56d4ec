package dev.tenure.cli.internal.faults;

import dev.tenure.cli.internal.Cluster;
import dev.tenure.cli.internal.keys.OwnedDatabases;
import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A cluster with one database, which is always reached at the same address by a role that only owns it. */
final class Server implements AutoCloseable {
    final Cluster cluster;
    final TestDatabase database;
    private final Path home;
    private final String name;

    Server(Path home, String name, String... settings) throws IOException {
        this.home = home;
        this.name = name;
        cluster = Cluster.createIn(home, settings);
        database = OwnedDatabases.create(cluster, name);
    }

    /** The same database in a clone. */
    TestDatabase in(Cluster clone) {
        return OwnedDatabases.in(clone, name);
    }

    /** Copies its files as a snapshot of the disk has them. */
    void saveTo(Path snapshot) {
        cluster.crash();
        Programs.run("cp", "-a", home.resolve("data").toString(), snapshot.toString());
        cluster.start();
    }

    /** Goes back to a snapshot, whose place the files that it has now then take. */
    void swapWith(Path snapshot) {
        cluster.crash();
        Programs.run(
                "sh",
                "-c",
                "mv \"$0\" \"$1.new\" && mv \"$1\" \"$0\" && mv \"$1.new\" \"$1\"",
                home.resolve("data").toString(),
                snapshot.toString());
        cluster.start();
    }

    /** After a crash, comes back as a standby that has all of the log, and is promoted to a new timeline. */
    void failOver() throws IOException {
        Path data = home.resolve("data");
        Files.setOwner(Files.createFile(data.resolve("standby.signal")), Files.getOwner(data));
        cluster.start().promote();
    }

    String describe() {
        return Programs.run(
                "sh",
                "-c",
                "df -k \"$0\"; du -sk \"$0\"/data/base \"$0\"/data/pg_wal; tail -n 60 \"$0\"/log; true",
                home.toString());
    }

    @Override
    public void close() {
        cluster.close();
    }
}
