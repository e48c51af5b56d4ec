package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.DatabaseLocation;
import dev.tenure.internal.database.dialect.DatabaseLocations;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.SystemCatalog;
import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.dialect.ValueCodec;
import dev.tenure.internal.database.dump.DumpFormat;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.jdbc.Transactions;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import java.sql.DatabaseMetaData;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** The {@link Dialect} for H2. */
public record H2Dialect(boolean upperCase, boolean lowerCase) implements Dialect {

    private static final int MAX_NAME_LENGTH = 256;

    @Override
    public String fold(String name) {
        return upperCase ? name.toUpperCase(Locale.ROOT) : lowerCase ? name.toLowerCase(Locale.ROOT) : name;
    }

    @Override
    public String shorten(String name) {
        return name.substring(0, Math.min(name.length(), MAX_NAME_LENGTH));
    }

    @Override
    public Schema readSchema(Sql sql) {
        return H2Schema.read(sql);
    }

    @Override
    public SystemCatalog systemCatalog() {
        return new H2SystemCatalog(this);
    }

    @Override
    public ValueCodec values() {
        return new H2Values();
    }

    @Override
    public String upsert(String table, List<String> columns, String query) {
        return "merge into " + table + " (" + String.join(", ", columns) + ") key (" + columns.get(0) + ") " + query;
    }

    @Override
    public String update(String table, List<String> columns, String source) {
        return upsert(table, columns, "select * from " + source);
    }

    @Override
    public String session(Sql sql) {
        return sql.strings("select session_id()").get(0);
    }

    @Override
    public boolean forgetsWaits() {
        return false;
    }

    @Override
    public String nextValue(TableName sequence) {
        return "next value for " + quote(sequence);
    }

    @Override
    public String bytesType() {
        return "varbinary";
    }

    @Override
    public String array(String elementType) {
        return "cast(? as " + elementType + " array)";
    }

    @Override
    public String withoutNulls(String column) {
        return "";
    }

    @Override
    public boolean pipelines() {
        return false;
    }

    @Override
    public void lockSetup(Sql sql) {
        // H2 runs one DDL statement at a time, and the catalog's primary key settles any other race.
    }

    @Override
    public boolean returnsDeletedRows() {
        return false;
    }

    @Override
    public void lockTables(Sql sql, Collection<TableName> tables) {
        // Each DDL statement commits, which would release any lock.
    }

    @Override
    public Set<String> writers(Sql sql, Collection<TableName> tables) {
        return Set.of();
    }

    @Override
    public Guard guard() {
        return new H2Guard(this);
    }

    @Override
    public List<String> grantOnlyTo(String role, List<TableName> tables, TableName sequence) {
        return tables.stream()
                .map(table -> "grant select, insert, update, delete on " + quote(table) + " to " + role)
                .toList();
    }

    @Override
    public void unlinkUnused(Sql sql, String list) {
        // A large value is part of its row here, so nothing is ever listed.
    }

    @Override
    public boolean inMemory(Sql sql) {
        return sql.first("select database_path()", row -> row.getString(1)).isEmpty();
    }

    @Override
    public String fingerprint(Sql sql) {
        return "";
    }

    @Override
    public boolean hasLargeObjects() {
        return false;
    }

    @Override
    public void analyze(Sql sql, Collection<TableName> tables) {
        // H2 keeps its statistics up to date by itself.
    }

    @Override
    public List<String> contents(Sql sql) {
        return sql.strings("script nodata nosettings noversion").stream()
                .filter(line -> line.startsWith("CREATE") && !line.startsWith("CREATE USER"))
                .map(line -> line.substring("CREATE ".length()).split("[(\\n]", 2)[0])
                .toList();
    }

    @Override
    public DumpFormat dumps(String url, Transactions transactions) {
        return new H2Script(this, url, transactions);
    }

    /** With the letter case in which this database stores names. */
    public static H2Dialect of(Sql sql) {
        return sql.with("identify the database", connection -> {
            DatabaseMetaData about = connection.getMetaData();
            return new H2Dialect(about.storesUpperCaseIdentifiers(), about.storesLowerCaseIdentifiers());
        });
    }

    @Override
    public TableUpkeep upkeep() {
        return new H2TableUpkeep(this);
    }

    @Override
    public DatabaseLocation location(Sql sql) {
        return DatabaseLocations.ofH2(sql);
    }

    @Override
    public boolean holdsKeyStore(Sql sql) {
        return false;
    }
}
