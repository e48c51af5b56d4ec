package dev.tenure.internal.database.dialect;

import dev.tenure.internal.database.jdbc.Sql;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the {@link DatabaseLocation} of each kind of database, without needing special privileges. */
public final class DatabaseLocations {
    private static final Pattern HOSTS = Pattern.compile("^[^?;]*?//(?:[^/@]*@)?([^/?;]*)");
    private static final Pattern LOOPBACK =
            Pattern.compile("(?<![^,])(?:localhost|127(?:\\.\\d+){3}|\\[::1])(?![^:,])");

    private DatabaseLocations() {}

    /**
     * A dump or a template gives another cluster or database id, and a promotion or a recovery another timeline. A copy of the files
     * has all of those, but is another run of the server, under another name.
     */
    public static DatabaseLocation ofPostgres(Sql sql) {
        // Some hosts withhold these functions, and naming one is enough to fail.
        String query = sql.list(
                        "select has_function_privilege('pg_control_system()', 'execute'), has_function_privilege('pg_walfile_name(pg_lsn)', 'execute')"
                                + " and has_function_privilege('pg_current_wal_lsn()', 'execute') and to_regproc('aurora_version') is null",
                        row -> "select "
                                + (row.getBoolean(1) ? "(select system_identifier from pg_control_system())" : "''")
                                + " || '/' || oid || '/' || case when pg_is_in_recovery() then 'standby' else "
                                + (row.getBoolean(2) ? "left(pg_walfile_name(pg_current_wal_lsn()), 8)" : "''")
                                + " end, extract(epoch from pg_postmaster_start_time())::numeric(20, 3)::text from pg_database where datname = current_database()")
                .get(0);
        String name = DatabaseLocation.NAME + host(sql);
        return sql.list(query, row -> new DatabaseLocation(row.getString(1), List.of("run:" + row.getString(2), name)))
                .get(0);
    }

    /** Compacting gives the file another inode, and moving it another path. */
    public static DatabaseLocation ofH2(Sql sql) {
        Optional<String> path = sql.first("select database_path()", row -> row.getString(1));
        if (path.isEmpty()) {
            return new DatabaseLocation(
                    "memory",
                    List.of("path:" + sql.strings("select current_catalog").get(0)));
        }
        String host = host(sql).replaceFirst(":\\d+$", "");
        List<String> signs = new ArrayList<>(List.of("path:" + host + " " + oneLine(path.get())));
        try {
            if (host.equals(thisMachine())) {
                String file = fileKey(Path.of(path.get() + ".mv.db"));
                signs.add("inode:" + inode(file) + " " + oneLine(path.get()));
                signs.add("file:" + (file.isEmpty() ? oneLine(path.get()) : file));
            }
            return new DatabaseLocation("file", signs);
        } catch (IOException | InvalidPathException notOnThisFileSystem) {
            return new DatabaseLocation("file", signs);
        }
    }

    /**
     * The directory counts too, since a link to the file from another one has another master key beside it. Containers may see the
     * file on another device or under another path; a snapshot that is mounted beside it differs in both.
     */
    public static DatabaseLocation ofFile(Path file) throws IOException {
        Path directory =
                Objects.requireNonNull(file.toAbsolutePath().getParent()).toRealPath();
        String key = fileKey(file);
        String path = oneLine(directory.toString());
        return new DatabaseLocation(
                inode(key) + "/" + inode(fileKey(directory)),
                List.of("file:" + (key.isEmpty() ? path : key), "path:" + path));
    }

    /** Empty where the file system has none. */
    private static String fileKey(Path file) throws IOException {
        return Objects.toString(
                Files.readAttributes(file, BasicFileAttributes.class).fileKey(), "");
    }

    private static String inode(String fileKey) {
        return fileKey.replaceFirst("dev=\\w+,", "");
    }

    /** As the URL has it, but for loopback, which is another machine for each client. */
    private static String host(Sql sql) {
        Matcher hosts = HOSTS.matcher(Objects.toString(
                sql.with("read the URL", connection -> connection.getMetaData().getURL()), ""));
        return hosts.find() && !hosts.group(1).isEmpty()
                ? LOOPBACK.matcher(hosts.group(1).toLowerCase(Locale.ROOT))
                        .replaceAll(Matcher.quoteReplacement(thisMachine()))
                : thisMachine();
    }

    /** Asking the JDK would wait for a name server. */
    private static String thisMachine() {
        try {
            return Files.readString(Path.of("/proc/sys/kernel/hostname")).strip();
        } catch (IOException notLinux) {
            return Objects.toString(System.getenv("COMPUTERNAME"), "localhost");
        }
    }

    private static String oneLine(String text) {
        return text.replace('\n', ' ');
    }
}
