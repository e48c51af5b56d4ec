package dev.tenure.internal.policy.catalog;

import dev.tenure.TenureException;
import dev.tenure.internal.database.SupportedDatabases;
import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The schema that holds Tenure's own tables in a database. It gives their qualified names and the DDL that creates
 * them.
 */
public record TenureTables(Dialect dialect, String schema) {
    private static final String SHADOW =
            "(row_id bigint ASCENDING_KEY, layout integer not null, segments BYTES not null)";
    private static final String ARCHIVE =
            "(snapshot_id bigint, row_id bigint, sealed BYTES not null, primary key (snapshot_id, row_id))";

    /** Finds the catalog: in the current schema, or else in the only schema that has one. */
    public static Optional<TenureTables> search(Sql sql) {
        TenureTables current = in(sql, null);
        List<String> schemas = current.schemasWithCatalog(sql);
        if (schemas.contains(current.schema) || schemas.isEmpty()) {
            return Optional.of(current).filter(tenureTables -> schemas.contains(tenureTables.schema));
        }
        if (schemas.size() > 1) {
            throw new TenureException("Tenure is set up in the schemas " + schemas
                    + ". Make one of them the connection's current schema.");
        }
        return Optional.of(new TenureTables(current.dialect, schemas.get(0)));
    }

    /** The place in a schema, given as in SQL; in the current one if none is given. Tenure need not be set up there. */
    public static TenureTables in(Sql sql, @Nullable String schema) {
        Dialect dialect = SupportedDatabases.dialectOf(sql);
        return new TenureTables(
                dialect,
                schema != null
                        ? dialect.spell(schema).get(0)
                        : sql.first("select current_schema", row -> row.getString(1))
                                .orElse(""));
    }

    public boolean hasTables(Sql sql) {
        return schemasWithCatalog(sql).contains(schema);
    }

    /** The schemas of this database in which Tenure has a catalog that this user can see. */
    public List<String> schemasWithCatalog(Sql sql) {
        return sql.strings(
                "SELECT TABLE_SCHEMA FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME = ?",
                dialect.fold(TenureTable.CATALOG.tableName()));
    }

    public TableName name(TenureTable table) {
        return new TableName(schema, dialect.fold(table.tableName()));
    }

    /** The quoted name. */
    public String table(TenureTable table) {
        return dialect.quote(name(table));
    }

    /** For writing some columns of a table, whose names have commas between them. */
    public BoundRows.Shape rowsOf(TenureTable table, String columns) {
        return BoundRows.Shape.of(dialect, table.columns(), columns);
    }

    public BoundRows.Shape shadowRows() {
        return BoundRows.Shape.of(dialect, SHADOW, "row_id, layout, segments");
    }

    public BoundRows.Shape archiveRows() {
        return BoundRows.Shape.of(dialect, ARCHIVE, "snapshot_id, row_id, sealed");
    }

    public TableName sequence() {
        return new TableName(schema, dialect.fold("tenure_sequence"));
    }

    /** The statements that make Tenure's own tables. The catalog comes last, so where it exists all of them do. */
    public List<String> ownDdl() {
        List<String> ddl = new ArrayList<>();
        Arrays.stream(TenureTable.values()).forEach(table -> ddl.addAll(0, ddl(table)));
        ddl.add(0, "create sequence if not exists " + dialect.quote(sequence()));
        return ddl;
    }

    List<String> ddl(TenureTable table) {
        List<String> ddl = new ArrayList<>(List.of(create(name(table), table.columns())));
        ddl.addAll(indexes(table).values());
        table.unsampled().keySet().forEach(column -> ddl.addAll(stopSampling(table, column)));
        return ddl;
    }

    /** The statements that make a table's indexes, other than its primary key, by the names of those. */
    public Map<TableName, String> indexes(TenureTable table) {
        Map<TableName, String> ddl = new LinkedHashMap<>();
        for (String columns : table.indexes()) {
            String name = table.tableName() + "_" + (ddl.size() + 1);
            String first = columns.split(",", 2)[0];
            ddl.put(
                    new TableName(schema, dialect.fold(name)),
                    "create " + (first.equals("row_key") ? "unique " : "") + "index if not exists " + name + " on "
                            + table(table) + " (" + columns.replace("COARSE_ROW_ID", dialect.coarseRowId()) + ")"
                            + (first.equals("due_at") || first.equals("parent_id") ? dialect.withoutNulls(first) : ""));
        }
        return ddl;
    }

    List<String> stopSampling(TenureTable table, String column) {
        return dialect.upkeep()
                .stopSampling(
                        name(table),
                        column,
                        Objects.requireNonNull(table.unsampled().get(column)).replace("BYTES", dialect.bytesType()));
    }

    /** A table that was {@linkplain OwnTable#addedLater added later} is missing until a user who may has upgraded the database. */
    public boolean has(Sql sql, TenureTable table) {
        return dialect.upkeep().exists(sql, name(table));
    }

    List<TableName> plaintextTables() {
        return Arrays.stream(TenureTable.values())
                .filter(TenureTable::plaintext)
                .map(this::name)
                .toList();
    }

    /** The statements that make a policed table's shadow table and archive table. */
    public List<String> ddl(PolicedTable table) {
        return List.of(create(table.shadow(), SHADOW), create(table.archive(), ARCHIVE));
    }

    /** All of that for a catalog, and with a role the grants that keep these tables from everyone else. */
    public List<String> script(CatalogDefinition definition, @Nullable String role) {
        List<String> script = new ArrayList<>(ownDdl());
        Stream.concat(definition.tables().stream(), definition.retired().stream())
                .forEach(table -> script.addAll(ddl(table)));
        TableUpkeep upkeep = dialect.upkeep();
        if (role == null) {
            script.addAll(upkeep.closeNew(plaintextTables(), name(TenureTable.IDENTITY)));
        } else {
            String quoted = dialect.quote(
                    String.join("", dialect.spell(role.matches("\\w+|\".*\"") ? role : dialect.quote(role))));
            script.addAll(dialect.grantOnlyTo(quoted, allTables(definition), sequence()));
            script.addAll(upkeep.admit(quoted, name(TenureTable.IDENTITY)));
        }
        return script;
    }

    /** Every table that Tenure made. */
    public List<TableName> allTables(CatalogDefinition definition) {
        return Stream.concat(
                        Stream.concat(definition.tables().stream(), definition.retired().stream())
                                .flatMap(t -> Stream.of(t.shadow(), t.archive())),
                        Arrays.stream(TenureTable.values()).map(this::name))
                .toList();
    }

    public void dropAll(Sql sql, CatalogDefinition definition) {
        dialect.guard().remove(sql, schema, true);
        allTables(definition).forEach(table -> sql.execute("drop table if exists " + dialect.quote(table)));
        sql.execute("drop sequence if exists " + dialect.quote(sequence()));
    }

    /** A parameter for {@link Sql#ids} or another array. */
    public String array(String elementType) {
        return dialect.array(elementType);
    }

    private String create(TableName table, String columns) {
        return "create table if not exists " + dialect.quote(table) + " "
                + columns.replace("BYTES", dialect.bytesType())
                        .replace("ASCENDING_KEY", "primary key" + dialect.appendOnlyKey());
    }

    /** The tables whose rows a backup leaves out. */
    public List<TableName> notBackedUp(CatalogDefinition definition) {
        return Stream.concat(
                        definition.tables().stream().map(PolicedTable::name),
                        Arrays.stream(TenureTable.values())
                                .filter(table -> !table.backedUp())
                                .map(this::name))
                .toList();
    }
}
