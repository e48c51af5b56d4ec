package dev.tenure.internal.rehearsal;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.backup.dump.Backup;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.database.ScratchDatabase;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.hibernate.TestKitAccess;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.Installations;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.keys.backup.KeyStoreRelocation;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.lifecycle.request.Erasures;
import dev.tenure.internal.policy.model.PolicyProblems;
import jakarta.annotation.Nullable;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Clock;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;

/** Copies of a test's database and key store, on which the real backup, sweep and restore run. Closing it removes them. */
public final class RehearsalCopies implements AutoCloseable {

    /** A database that was restored. */
    public record Result(Connection connection, RetentionEngine engine) {}

    private final TestKitAccess access;
    private final RetentionEngine source;
    private final Deque<Runnable> cleanUps = new ArrayDeque<>();
    private final Path directory;

    public RehearsalCopies(TestKitAccess access) {
        this.access = access;
        this.source = access.engine();
        if (!ScratchDatabase.canCopy(source.installation().tenureTables().dialect())) {
            throw new TenureException("A rehearsal runs on H2. Run this test on an in-memory H2.");
        }
        this.directory = io(() -> Files.createTempDirectory("tenure-rehearsal"));
        cleanUps.push(() -> io(() -> {
            try (Stream<Path> files = Files.walk(directory)) {
                return files.sorted(Comparator.reverseOrder())
                        .allMatch(file -> file.toFile().delete());
            }
        }));
    }

    /** Backs up what the test sees now, committed or not. */
    public byte[] backUp() {
        ScratchDatabase copy = copy();
        RetentionEngine engine = open(copy, source.installation().settings());
        Path file = directory.resolve("backup");
        Backup.of(engine.maintenance(), copy.transactions(), copy.url()).write(file);
        return io(() -> Files.readAllBytes(file));
    }

    /**
     * Restores a backup with the keys that would be left if the test committed now.
     *
     * @param sweptAt the time of one more sweep before the restore, if any
     */
    public Result restore(byte[] backup, @Nullable Instant sweptAt) {
        ScratchDatabase copy = copy();
        Instant now = sweptAt != null
                ? sweptAt
                : source.installation().settings().clock().instant();
        Settings settings = Settings.of(
                Map.of(
                        TenureSettings.KEYS_LOCATION,
                        directory.resolve("keys").toString(),
                        TenureSettings.CLOCK,
                        Clock.fixed(now, ZoneOffset.UTC)),
                new PolicyProblems());
        ByteArrayOutputStream keys = new ByteArrayOutputStream();
        source.installation().keys().backups().export(keys);
        KeyStoreRelocation.restore(
                settings.keys(),
                new KeyBackups.Entry(UUID.randomUUID(), now, Key.random()),
                null,
                new ByteArrayInputStream(keys.toByteArray()));
        RetentionEngine primary = open(copy, settings);
        primary.spaces().execute(space -> space.keys().ownership().takeOver(space.instance()));
        access.awaitingCommit().forEach(action -> action.accept(primary.spaces()));
        List<String> failures =
                sweptAt == null ? List.of() : primary.sweep(false).failures();
        if (!failures.isEmpty()) {
            throw new TenureException(
                    "The rehearsal's sweep could not purge everything that is due. " + String.join(" ", failures));
        }
        ScratchDatabase target = empty();
        Path file = io(() -> Files.write(directory.resolve("backup"), backup));
        new Restore(target.transactions(), target.url(), settings).run(new Restore.Request(file, null, false, false));
        String schema = source.spaces().run(space -> space.sql().with("read the schema", Connection::getSchema));
        new Sql(target.connection())
                .execute("set schema "
                        + source.installation().tenureTables().dialect().quote(schema));
        return new Result(target.connection(), open(target, settings));
    }

    /** Rows that the test wrote with plain SQL get their keys in its own database, where its sweeps will look for them. */
    private ScratchDatabase copy() {
        source.verify(true);
        ScratchDatabase copy = empty();
        copy.fill(access.transactions(), source.spaces().run(space -> ScratchDatabase.rows(space.sql())));
        return copy;
    }

    private ScratchDatabase empty() {
        ScratchDatabase database = source.spaces().run(space -> ScratchDatabase.emptyLike(space.sql()));
        cleanUps.push(database::close);
        return database;
    }

    private RetentionEngine open(ScratchDatabase database, Settings settings) {
        Installation installation = database.transactions()
                .run(sql -> Installations.open(sql, source.installation().tenureTables(), settings));
        cleanUps.push(installation::discard);
        return new RetentionEngine(
                installation, installation.workspaces(database.transactions(), () -> {}), new Erasures());
    }

    @Override
    public void close() {
        while (!cleanUps.isEmpty()) {
            cleanUps.pop().run();
        }
    }

    private interface Io<T> {
        T run() throws IOException;
    }

    private static <T> T io(Io<T> work) {
        try {
            return work.run();
        } catch (IOException e) {
            throw new TenureException("A rehearsal needs the temporary directory: " + e + ". Check java.io.tmpdir.", e);
        }
    }
}
