package dev.tenure.internal.database;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.KeyStoreDatabase;
import dev.tenure.internal.database.h2.H2Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.postgres.PostgresDialect;
import dev.tenure.internal.database.postgres.PostgresKeyStoreDatabase;
import dev.tenure.internal.database.postgres.dump.DirectAddress;
import dev.tenure.internal.database.sqlite.SqliteKeyStoreDatabase;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import javax.sql.DataSource;

/**
 * Picks the implementation for a database, such as its dialect. Outside the {@code database} group, only the guard's trigger for H2 uses the code of a particular database. Support for a new one is registered here.
 */
public final class SupportedDatabases {
    private SupportedDatabases() {}

    /** Picks the dialect of a connection, or refuses its database. */
    public static Dialect dialectOf(Sql sql) {
        String product = sql.with(
                "identify the database", connection -> connection.getMetaData().getDatabaseProductName());
        return switch (product) {
            case "PostgreSQL" -> new PostgresDialect();
            case "H2" -> H2Dialect.of(sql);
            default -> throw new TenureException(product + " is not supported. Use PostgreSQL or H2.");
        };
    }

    /** Whether a name, such as that of a Hibernate dialect, is of a database that has a dialect here. */
    public static boolean supports(String name) {
        return name.startsWith("H2") || name.startsWith("PostgreSQL");
    }

    public static KeyStoreDatabase keysInFile(Path file) {
        return new SqliteKeyStoreDatabase(file, "jdbc:sqlite:" + file.toUri());
    }

    /** All who use one name share a database, as long as one of them has it open. */
    public static KeyStoreDatabase keysInMemory(String name) {
        return new SqliteKeyStoreDatabase(null, "jdbc:sqlite:file:/tenure-" + name + "?vfs=memdb");
    }

    public static KeyStoreDatabase keysAt(String url) {
        return PostgresKeyStoreDatabase.at(url);
    }

    public static KeyStoreDatabase keysBehind(DataSource pool) {
        return new PostgresKeyStoreDatabase(pool::getConnection);
    }

    /** The URL itself unless it leads through a pooler, and else the direct one, which must be of the same database. */
    public static String addressForDumps(String url, @Nullable String direct) {
        return DirectAddress.choose(url, direct);
    }

    /** Refuses a URL that leads through a pooler, where a dump would change the settings of the application's connections. */
    public static void refusePooler(String url, String what) {
        DirectAddress.require(url, what);
    }
}
