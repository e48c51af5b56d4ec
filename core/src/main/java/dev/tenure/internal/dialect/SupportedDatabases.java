package dev.tenure.internal.dialect;

import javax.sql.DataSource;
import java.nio.file.Path;
import dev.tenure.TenureException;
import dev.tenure.internal.model.Column;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.SqlTokens;
import dev.tenure.internal.sql.Transactions;
import java.sql.DatabaseMetaData;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Picks the code for a database. No other class outside this group names one. */
public final class SupportedDatabases {
private SupportedDatabases() {}

/** Picks the dialect of a connection, or refuses its database. */
public static Dialect dialectOf(Sql sql) {
 String product = sql.with("identify the database", connection -> connection.getMetaData().getDatabaseProductName());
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
        return new SqliteKeys(file, "jdbc:sqlite:" + file.toUri());
    }

    /** All who use one name share a database, as long as one of them has it open. */
    public static KeyStoreDatabase keysInMemory(String name) {
        return new SqliteKeys(null, "jdbc:sqlite:file:/tenure-" + name + "?vfs=memdb");
    }

    public static KeyStoreDatabase keysAt(String url) {
        return PostgresKeys.at(url);
    }

    public static KeyStoreDatabase keysBehind(DataSource pool) {
        return new PostgresKeys(pool::getConnection);
    }

}
