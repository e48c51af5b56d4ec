package dev.tenure.internal.database.h2;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dump.BackupMoments;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.dump.DumpStatement;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.TableName;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Writes an H2 dump without the rows of excluded tables. Its last line is a checksum, because a script that was cut
 * short would still run.
 */
public final class H2Script implements DumpFormat {

    public static final String HEADER = "-- Tenure backup, format 1\n";
    /** The second line of a script whose shadows were seen to equal the live rows. */
    public static final String COMPARED = "-- compared-by-tenure 1\n";

    private static final String TRAILER = "-- end of Tenure backup, SHA-256 ";
    private static final int TRAILER_LENGTH = TRAILER.length() + 65;

    private final Dialect dialect;
    private final Transactions transactions;
    private final String url;

    H2Script(Dialect dialect, String url, Transactions transactions) {
        this.url = url;
        this.dialect = dialect;
        this.transactions = transactions;
    }

    @Override
    public BackupMoments moments() {
        return new H2BackupMoments(dialect, url);
    }

    /** Writes what a serializable transaction sees, once its shadows have been compared with its live rows, and commits it. */
    static void write(Sql sql, Path file, Set<TableName> excluded) {
        MessageDigest digest = Digests.sha256();
        try (OutputStream bytes = Files.newOutputStream(file)) {
            Writer out = new BufferedWriter(new OutputStreamWriter(new DigestOutputStream(bytes, digest), UTF_8));
            out.write(HEADER + COMPARED);
            sql.with("script", connection -> script(connection, excluded, out));
            out.flush();
            bytes.write((TRAILER + HexFormat.of().formatHex(digest.digest()) + "\n").getBytes(UTF_8));
        } catch (IOException | UncheckedIOException e) {
            throw new TenureException("Could not write the backup: " + e.getMessage(), e);
        }
    }

    private static boolean script(Connection connection, Set<TableName> excluded, Writer out) throws SQLException {
        // A large value comes in statements of its own, before the row that it belongs to.
        List<String> largeValues = new ArrayList<>();
        try (Statement statement = connection.createStatement();
                ResultSet lines = statement.executeQuery("script simple")) {
            while (lines.next()) {
                String line = lines.getString(1);
                if (line.startsWith("INSERT INTO SYSTEM_LOB_STREAM ")) {
                    largeValues.add(line);
                    continue;
                }
                if (!line.startsWith("INSERT INTO ") || !excluded.contains(target(line))) {
                    for (String part : largeValues) {
                        out.write(part + "\n");
                    }
                    out.write(line + "\n");
                }
                largeValues.clear();
            }
            return true;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static TableName target(String insert) {
        return new DumpStatement(insert.substring(0, Math.min(insert.length(), 4096)))
                .tableAfter("INTO")
                .orElseThrow(
                        () -> new TenureException(
                                "H2 wrote an INSERT whose table Tenure cannot tell, so no backup was made. Use H2 2.3 or later."));
    }

    @Override
    public String plan(List<TableName> excluded) {
        return "Run SCRIPT SIMPLE, and leave out the rows of these tables, with their SYSTEM_LOB_STREAM lines:\n"
                + excluded.stream().map(table -> "     " + dialect.quote(table)).collect(Collectors.joining("\n"))
                + "\n   To restore it, load it with RUNSCRIPT, and run `tenure restore` without --from.";
    }

    @Override
    public Loaded load(Path file, Consumer<Loaded> rebuild) {
        checkWhole(file);
        H2Load load = new H2Load(transactions, file);
        boolean rebuilt = false;
        try {
            load.beforeRebuild();
            rebuild.accept(load.result());
            rebuilt = true;
        } finally {
            if (!rebuilt) {
                empty();
            }
        }
        load.afterRebuild();
        return load.result();
    }

    @Override
    public Loaded loadAndEmpty(Path file, Consumer<Loaded> rebuild, Runnable inspection) {
        Loaded loaded = load(file, rebuild);
        try {
            inspection.run();
            return loaded;
        } finally {
            empty();
        }
    }

    private void empty() {
        transactions.run(sql -> sql.update("drop all objects"));
    }

    @Override
    public List<String> objects() {
        return transactions.run(sql -> Stream.concat(
                        dialect.contents(sql).stream(),
                        sql
                                .strings(
                                        "SELECT 'USER ' || USER_NAME FROM INFORMATION_SCHEMA.USERS WHERE UPPER(USER_NAME) <> UPPER(CURRENT_USER)")
                                .stream())
                .toList());
    }

    @Override
    public RestoreObstacles obstacles(Sql sql) {
        return new H2RestoreObstacles(dialect, sql);
    }

    public static void checkWhole(Path file) {
        MessageDigest digest = Digests.sha256();
        try (InputStream in = Files.newInputStream(file)) {
            byte[] header = in.readNBytes(HEADER.length());
            if (!new String(header, UTF_8).equals(HEADER)) {
                throw new TenureException(
                        file + " is not an H2 backup as `tenure backup` writes it, or was saved again in"
                                + " another encoding or with other line ends. Use the original file.");
            }
            digest.update(header);
            long left = Files.size(file) - header.length - TRAILER_LENGTH;
            while (left > 0) {
                int size = (int) Math.min(left, 1 << 16);
                digest.update(in.readNBytes(size));
                left -= size;
            }
            if (!new String(in.readAllBytes(), UTF_8)
                    .equals(TRAILER + HexFormat.of().formatHex(digest.digest()) + "\n")) {
                throw new TenureException(
                        file + " was cut short or changed after it was written. Use another copy of the backup.");
            }
        } catch (IOException e) {
            throw new TenureException("Could not read " + file + ": " + e, e);
        }
    }
}
