package dev.tenure.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A database that a test looks into with plain SQL. */
public record TestDatabase(Kind kind, String name, String url) implements AutoCloseable {

    public enum Kind {
        H2,
        POSTGRES
    }

    public static TestDatabase create(Kind kind) {
        String name = "t" + UUID.randomUUID().toString().replace("-", "");
        if (kind == Kind.H2) {
            return new TestDatabase(
                    kind, name, "jdbc:h2:mem:" + name + ";USER=sa;DB_CLOSE_DELAY=-1;LOCK_TIMEOUT=20000");
        }
        server().execute("create database " + name + " strategy file_copy");
        return new TestDatabase(kind, name, PostgresServer.url(name));
    }

    /** A PostgreSQL database, reached as the role {@code owner}, which owns it and has no other right. */
    public static TestDatabase owned() {
        String name = "t" + UUID.randomUUID().toString().replace("-", "");
        server().execute(
                        "do $$ begin create role owner login password 'owner'; exception when duplicate_object then null; end $$",
                        "create database " + name + " owner owner strategy file_copy");
        return new TestDatabase(Kind.POSTGRES, name, PostgresServer.url(name)).as("owner");
    }

    /** The same PostgreSQL database for a role whose password is its name. */
    public TestDatabase as(String role) {
        return new TestDatabase(kind, name, url.replaceFirst("\\?.*", "?user=" + role + "&password=" + role));
    }

    public TestDatabase asSuperuser() {
        return isPostgres() ? new TestDatabase(kind, name, PostgresServer.url(name)) : this;
    }

    public static TestDatabase server() {
        return new TestDatabase(Kind.POSTGRES, "postgres", PostgresServer.url("postgres"));
    }

    public boolean isPostgres() {
        return kind == Kind.POSTGRES;
    }

    public Connection connect() throws SQLException {
        return DriverManager.getConnection(url);
    }

    public void execute(String... statements) {
        try (Connection connection = connect();
                Statement statement = connection.createStatement()) {
            for (String sql : statements) {
                statement.execute(sql);
            }
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    /** Each row as its cells joined by {@code |}, in the order of the query. */
    public List<String> rows(String query) {
        return connected(connection -> rows(connection, query));
    }

    /** PostgreSQL starts a process for each connection, so work that reads many tables uses one. */
    private <T> T connected(Function<Connection, T> work) {
        try (Connection connection = connect()) {
            return work.apply(connection);
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    private static List<String> rows(Connection connection, String query) {
        try (Statement statement = connection.createStatement();
                ResultSet result = statement.executeQuery(query)) {
            List<String> rows = new ArrayList<>();
            while (result.next()) {
                StringJoiner row = new StringJoiner("|");
                for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
                    boolean binary = Set.of(Types.BINARY, Types.VARBINARY, Types.BLOB, Types.JAVA_OBJECT)
                                    .contains(result.getMetaData().getColumnType(i))
                            && !result.getMetaData().getColumnTypeName(i).equals("UUID");
                    row.add(
                            binary && result.getBytes(i) != null
                                    ? HexFormat.of().formatHex(result.getBytes(i))
                                    : result.getString(i));
                }
                rows.add(row.toString());
            }
            return rows;
        } catch (SQLException e) {
            throw new IllegalStateException(e);
        }
    }

    public long count(String from) {
        return Long.parseLong(rows("select count(*) from " + from).get(0));
    }

    /** The quoted names of all tables. */
    public List<String> tables() {
        return connected(TestDatabase::tables);
    }

    private static List<String> tables(Connection connection) {
        return rows(
                connection,
                "select '\"' || table_schema || '\".\"' || replace(table_name, '\"', '\"\"') || '\"' from information_schema.tables where table_type = 'BASE TABLE'"
                        + " and lower(table_schema) not in ('information_schema', 'pg_catalog') order by 1");
    }

    /** Every cell of every table of the application. */
    public Map<String, List<String>> contents() {
        return connected(connection -> {
            Map<String, List<String>> contents = new TreeMap<>();
            tables(connection).stream()
                    .filter(table -> !table.matches("(?i).*(_shadow\"|\"tenure_\\w+\"|\"hte?_\\w+\")"))
                    .forEach(table -> contents.put(
                            table,
                            rows(connection, "select * from " + table).stream()
                                    .sorted()
                                    .toList()));
            return contents;
        });
    }

    /** Every cell of every table, Tenure's too, with bytes both in hexadecimal and as text. */
    public String everything() {
        // The token by which the key store knows the database moves on with every command.
        return readable(connected(connection -> tables(connection).stream()
                .filter(table -> !table.matches("(?i).*tenure_pairing.*"))
                .flatMap(table -> rows(connection, "select * from " + table).stream())
                .collect(Collectors.joining("\n"))));
    }

    /** A text with each long run of hexadecimal digits decoded after it, so that a search finds what bytes hold. */
    public static String readable(String text) {
        return Pattern.compile("(?<=[x'|])(?:\\p{XDigit}{2}){8,}+")
                .matcher(text)
                .replaceAll(match -> Matcher.quoteReplacement(
                        match.group() + " " + new String(HexFormat.of().parseHex(match.group()), UTF_8)));
    }

    @Override
    public void close() {
        if (kind == Kind.H2) {
            execute("shutdown");
        } else {
            server().execute("drop database " + name + " with (force)");
        }
    }
}
