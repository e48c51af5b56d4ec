package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.TableUpkeep;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.util.List;

/** Upgrades and protects Tenure's own tables in H2. H2 has no default privileges, so there are none to take away. */
record H2TableUpkeep(Dialect dialect) implements TableUpkeep {
    @Override
    public boolean hasTransactionalDdl() {
        return false;
    }

    @Override
    public boolean exists(Sql sql, TableName table) {
        return sql.number(
                        "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?",
                        table.schema(),
                        table.name())
                > 0;
    }

    @Override
    public boolean hasPrimaryKey(Sql sql, TableName table) {
        return sql.number(
                        "SELECT COUNT(*) FROM INFORMATION_SCHEMA.INDEXES WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND INDEX_TYPE_NAME = 'PRIMARY KEY'",
                        table.schema(),
                        table.name())
                > 0;
    }

    /** Only trying tells, and a refusal does not end the transaction here. */
    @Override
    public boolean mayAlter(Sql sql, TableName table) {
        return true;
    }

    @Override
    public List<String> addPrimaryKey(TableName table, List<String> columns) {
        String name = dialect.quote(table);
        String key = String.join(", ", columns);
        return List.of(
                "delete from " + name
                        + " where _rowid_ in (select r from (select _rowid_ r, row_number() over (partition by " + key
                        + ") n from " + name + ") where n > 1)",
                "alter table " + name + " add primary key (" + key + ")");
    }

    @Override
    public List<String> shareLike(Sql sql, TableName table, TableName model) {
        return sql.list(
                "SELECT RIGHTS, GRANTEE FROM INFORMATION_SCHEMA.RIGHTS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ?",
                row -> "grant " + row.getString(1) + " on " + dialect.quote(table) + " to "
                        + dialect.quote(row.getString(2)),
                model.schema(),
                model.name());
    }

    @Override
    public List<String> admit(String role, TableName identity) {
        return List.of();
    }

    @Override
    public List<DefaultGrant> defaultGrants(Sql sql, List<TableName> tables, TableName identity) {
        return List.of();
    }

    @Override
    public List<String> closeNew(List<TableName> tables, TableName identity) {
        return List.of();
    }

    @Override
    public void attempt(Sql sql, Runnable ddl) {
        ddl.run();
    }

    @Override
    public List<String> stopSampling(TableName table, String column, String type) {
        return List.of();
    }

    @Override
    public boolean isSampled(Sql sql, TableName table, String column) {
        return false;
    }

    @Override
    public boolean hasColumn(Sql sql, TableName table, String column) {
        return sql.number(
                        "SELECT COUNT(*) FROM INFORMATION_SCHEMA.COLUMNS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND COLUMN_NAME = ?",
                        table.schema(),
                        table.name(),
                        dialect.fold(column))
                > 0;
    }

    @Override
    public List<String> dropUniqueColumn(Sql sql, TableName table, String column) {
        String alter = "alter table " + dialect.quote(table);
        List<String> ddl = sql.list(
                "SELECT CONSTRAINT_NAME FROM INFORMATION_SCHEMA.TABLE_CONSTRAINTS WHERE TABLE_SCHEMA = ? AND TABLE_NAME = ? AND CONSTRAINT_TYPE = 'UNIQUE'",
                row -> alter + " drop constraint " + dialect.quote(row.getString(1)),
                table.schema(),
                table.name());
        ddl.add(alter + " drop column " + column);
        return ddl;
    }
}
