package dev.tenure.samples.benchmark;

import io.zonky.test.db.postgres.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A PostgreSQL of the benchmark's own on loopback, with durable commits and otherwise its default settings. */
final class Server implements AutoCloseable {
    private final EmbeddedPostgres postgres;
    private final Path directory = Files.createTempDirectory("tenure-benchmark");
    private int names;

    Server() throws IOException {
        postgres = EmbeddedPostgres.builder()
                .setLocaleConfig("encoding", "UTF8")
                .setLocaleConfig("locale", "C")
                .setServerConfig("fsync", "on")
                .setServerConfig("synchronous_commit", "on")
                .start();
        if (!value("postgres", "select current_setting('fsync') || current_setting('synchronous_commit')")
                .equals("onon")) {
            throw new IllegalStateException("The server's commits are not durable");
        }
    }

    int port() {
        return postgres.getPort();
    }

    static String url(int port, String database) {
        return "jdbc:postgresql://localhost:" + port + "/" + database + "?user=postgres&sslmode=disable";
    }

    String url(String database) {
        return url(port(), database);
    }

    String newDatabase() {
        String name = "b" + ++names;
        execute("postgres", "create database " + name);
        return name;
    }

    void drop(String database) {
        execute("postgres", "drop database " + database + " with (force)");
    }

    Path newPath() {
        return directory.resolve("f" + ++names);
    }

    void execute(String database, String... statements) {
        try (Connection connection = DriverManager.getConnection(url(database));
                Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    String value(String database, String query) {
        try (Connection connection = DriverManager.getConnection(url(database));
                Statement statement = connection.createStatement();
                ResultSet row = statement.executeQuery(query)) {
            row.next();
            return String.valueOf(row.getString(1));
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Of all tables of a database, with their indexes. */
    long bytes(String database) {
        return Long.parseLong(value(database, "select sum(pg_total_relation_size(relid)) from pg_stat_user_tables"));
    }

    /** The size of each table above 0.1 MB. */
    List<String> parts(String database) {
        return List.of(value(
                        database,
                        "select string_agg(relname || ' ' || round(pg_total_relation_size(relid) / 1e6, 1), ',' order by relname)"
                                + " from pg_stat_user_tables where pg_total_relation_size(relid) > 1e5")
                .split(",", -1));
    }

    @Override
    public void close() throws IOException {
        postgres.close();
        try (Stream<Path> files = Files.walk(directory)) {
            for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
                Files.delete(file);
            }
        }
    }
}
