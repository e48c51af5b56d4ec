package dev.tenure.cli.internal;

import dev.tenure.support.Programs;
import dev.tenure.support.TestDatabase;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** A PostgreSQL cluster of a test's own, on loopback, with a pgBackRest repository. Its users need a password. */
public final class Cluster implements AutoCloseable {
    static final String PASSWORD = "hunter2-secret";

    private final Path programs = Programs.postgresServer();
    private final Path home;
    private final int port;
    private boolean running;

    private Cluster() throws IOException {
        this(newHome());
    }

    /** pgBackRest syncs each file that it writes, which takes most of its time on a disk. */
    private static Path newHome() throws IOException {
        File memory = new File("/dev/shm");
        return memory.canWrite() && memory.getUsableSpace() > 2L << 30
                ? Files.createTempDirectory(memory.toPath(), "tenure-pg")
                : Files.createTempDirectory("tenure-pg");
    }

    private Cluster(Path home) throws IOException {
        this.home = home;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        own(home);
        own(Files.writeString(home.resolve("pgpass"), "127.0.0.1:*:*:postgres:" + PASSWORD + "\n"));
    }

    public static Cluster create(String... settings) throws IOException {
        return createIn(newHome(), settings);
    }

    public static Cluster createIn(Path home, String... settings) throws IOException {
        Cluster cluster = new Cluster(home);
        Path password = own(Files.writeString(cluster.home.resolve("password"), PASSWORD));
        cluster.run(
                cluster.program("initdb"),
                "-D",
                cluster.data(),
                "-U",
                "postgres",
                "--pwfile=" + password,
                "--auth-host=md5",
                "--auth-local=trust",
                "--encoding=UTF8",
                "--locale=C",
                "--no-sync",
                "--wal-segsize=1");
        Files.write(
                Path.of(cluster.data(), "postgresql.conf"),
                Stream.concat(
                                Stream.of(
                                        "fsync = off",
                                        "jit = off",
                                        "listen_addresses = '127.0.0.1'",
                                        "shared_buffers = 16MB",
                                        "autovacuum = off",
                                        "wal_retrieve_retry_interval = 10ms",
                                        "max_sync_workers_per_subscription = 3"),
                                Stream.of(settings))
                        .toList(),
                StandardOpenOption.APPEND);
        return cluster.start();
    }

    /** One that archives its WAL to its repository. */
    static Cluster archiving() throws IOException {
        Programs.require("pgbackrest");
        Cluster cluster = create("archive_mode = on");
        own(Files.write(
                cluster.home.resolve("pgbackrest.conf"),
                List.of(
                        "[global]",
                        "repo1-path=" + cluster.home.resolve("repository"),
                        "repo1-bundle=y",
                        "lock-path=" + cluster.home,
                        "spool-path=" + cluster.home,
                        "log-level-file=off",
                        "start-fast=y",
                        "compress-level=1",
                        "[replica]",
                        "pg1-path=" + cluster.data(),
                        "pg1-port=" + cluster.port,
                        "pg1-socket-path=" + cluster.home,
                        "pg1-user=postgres")));
        cluster.database("postgres")
                .execute(
                        "alter system set archive_command = '" + String.join(" ", cluster.pgBackRest())
                                + " archive-push %p'",
                        "select pg_reload_conf()",
                        "alter database template1 is_template false",
                        "drop database template1");
        cluster.pgBackRest("stanza-create");
        return cluster;
    }

    /** One that copies its WAL into a directory, as a provider does. */
    static Cluster keepingWal() throws IOException {
        Path home = newHome();
        Path wal = own(Files.createDirectory(home.resolve("wal")));
        return createIn(home, "archive_mode = on", "archive_command = 'cp %p " + wal + "/%f'");
    }

    /** A copy by pg_basebackup, which is not started. */
    public Cluster baseBackup(String... options) throws IOException {
        Cluster copy = new Cluster();
        run(Stream.concat(
                        Stream.of(
                                program("pg_basebackup"),
                                "-h",
                                home.toString(),
                                "-p",
                                "" + port,
                                "-U",
                                "postgres",
                                "-D",
                                copy.data(),
                                "--checkpoint=fast",
                                "--no-sync"),
                        Stream.of(options))
                .toArray(String[]::new));
        return copy;
    }

    /** Starts this base backup, and replays the WAL that its origin has kept up to a time. */
    Cluster recover(Cluster origin, String time) throws IOException {
        own(Files.createFile(Path.of(data(), "recovery.signal")));
        Files.write(
                Path.of(data(), "postgresql.conf"),
                List.of(
                        "restore_command = 'cp " + origin.home.resolve("wal") + "/%f %p'",
                        "recovery_target_time = '" + time + "'",
                        "recovery_target_action = promote"),
                StandardOpenOption.APPEND);
        return start("-c hot_standby=off", "-c archive_mode=off").promoted();
    }

    /** Ends the server once it has archived its WAL, and sent it to its standbys. */
    public void stop() {
        run(program("pg_ctl"), "-D", data(), "-m", "fast", "-w", "stop");
        running = false;
    }

    public void promote() {
        run(program("pg_ctl"), "-D", data(), "-w", "promote");
    }

    public int port() {
        return port;
    }

    /** Ends the server with no checkpoint, unless it has died already. */
    public void crash() {
        run("sh", "-c", "\"$0\" -D \"$1\" -m immediate stop || ! \"$0\" -D \"$1\" status", program("pg_ctl"), data());
        running = false;
    }

    public TestDatabase database(String name) {
        return database(name, "postgres");
    }

    public TestDatabase database(String name, String user) {
        return new TestDatabase(
                TestDatabase.Kind.POSTGRES,
                name,
                "jdbc:postgresql://127.0.0.1:" + port + "/" + name + "?user=" + user + "&password=" + PASSWORD);
    }

    /** Takes a backup, and returns its label. */
    String backup(String type) throws IOException {
        pgBackRest("--type=" + type, "backup");
        return Files.readSymbolicLink(home.resolve("repository/backup/replica/latest"))
                .toString();
    }

    /** Restores a backup as far as its own end into a new cluster, and starts that. */
    Cluster restore(String label) throws IOException {
        Cluster copy = new Cluster();
        pgBackRest(
                "--set=" + label,
                "--pg1-path=" + copy.data(),
                "--type=immediate",
                "--target-action=promote",
                "restore");
        // Without this, the server would count as started while it still recovers.
        return copy.start("-c hot_standby=off", "-c archive_mode=off").promoted();
    }

    /** A copy by pg_basebackup, started with these options. */
    public Cluster copy(String... options) throws IOException {
        return baseBackup().start(options);
    }

    /** The files of the repository that hold one of these texts once they are expanded. */
    List<String> repositoryFilesWith(String... texts) throws IOException {
        List<String> found = new ArrayList<>();
        try (Stream<Path> files = Files.walk(home.resolve("repository"))) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                byte[] bytes = Files.readAllBytes(file);
                if (bytes.length > 2 && bytes[0] == 0x1f) {
                    try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(bytes))) {
                        bytes = in.readAllBytes();
                    }
                }
                if (Arrays.stream(texts).anyMatch(new String(bytes, StandardCharsets.ISO_8859_1)::contains)) {
                    found.add(home.resolve("repository").relativize(file).toString());
                }
            }
        }
        return found;
    }

    String pgBackRest(String first, String... more) {
        return run(Stream.of(pgBackRest(), List.of(first), List.of(more))
                .flatMap(List::stream)
                .toArray(String[]::new));
    }

    private List<String> pgBackRest() {
        return List.of("pgbackrest", "--config=" + home.resolve("pgbackrest.conf"), "--stanza=replica");
    }

    public Cluster start(String... options) {
        running = true;
        run(
                program("pg_ctl"),
                "-D",
                data(),
                "-l",
                home.resolve("log").toString(),
                "-o",
                "-p " + port + " -k " + home + " " + String.join(" ", options),
                "-w",
                "start");
        return this;
    }

    private Cluster promoted() {
        run(
                "timeout",
                "60",
                "sh",
                "-c",
                "until \"$0\" -q -h \"$1\" -p \"$2\" -U postgres; do :; done",
                program("pg_isready"),
                home.toString(),
                "" + port);
        return this;
    }

    private String data() {
        return home.resolve("data").toString();
    }

    private String program(String name) {
        return programs.resolve(name).toString();
    }

    /** PostgreSQL does not run as root. */
    private String run(String... command) {
        List<String> all = new ArrayList<>(isRoot() ? List.of("runuser", "-u", "nobody", "--") : List.of());
        all.addAll(List.of("sh", "-c", "cd \"$0\" && PGPASSFILE=\"$0/pgpass\" exec \"$@\"", home.toString()));
        all.addAll(List.of(command));
        return Programs.run(all.toArray(String[]::new));
    }

    private static Path own(Path path) throws IOException {
        Files.setPosixFilePermissions(
                path, PosixFilePermissions.fromString(Files.isDirectory(path) ? "rwx------" : "rw-------"));
        return isRoot()
                ? Files.setOwner(
                        path,
                        path.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName("nobody"))
                : path;
    }

    private static boolean isRoot() {
        return System.getProperty("user.name").equals("root");
    }

    @Override
    public void close() {
        if (running) {
            crash();
        }
        Programs.run("rm", "-rf", home.toString());
    }
}
