package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.dump.RestoreObstacles;
import dev.tenure.internal.database.dump.UnrestoredObject;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.PolicedShape;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Drops the objects of an H2 table that would get in the way of a restore, and creates them again from H2's own script.
 * Each such statement commits.
 */
record H2RestoreObstacles(Dialect dialect, Sql sql) implements RestoreObstacles {
    private static final Pattern DROPPED =
            Pattern.compile("(?s)(ALTER (TABLE|DOMAIN) .* ADD CONSTRAINT|CREATE UNIQUE|CREATE FORCE TRIGGER) .*");
    private static final String CONSTRAINTS =
            "SELECT TABLE_SCHEMA, TABLE_NAME, CONSTRAINT_NAME FROM INFORMATION_SCHEMA.TABLE_CONSTRAINTS WHERE CONSTRAINT_TYPE = ";

    @Override
    public Runnable lift(List<? extends PolicedShape> tables) {
        // H2 has no row-level security, and its functions are Java.
        return () -> {};
    }

    @Override
    public List<UnrestoredObject> without(Collection<TableName> tables, Runnable inserts) {
        List<String> before = script();
        List<String> required = new ArrayList<>();
        drop(tables, CONSTRAINTS + "'CHECK'", "alter table %1$s drop constraint %2$s");
        drop(
                tables,
                "SELECT DISTINCT EVENT_OBJECT_SCHEMA, EVENT_OBJECT_TABLE, TRIGGER_NAME FROM INFORMATION_SCHEMA.TRIGGERS"
                        + " WHERE LOWER(TRIGGER_NAME) NOT LIKE '" + Guard.PREFIX + "%'",
                "drop trigger %2$s");
        tables.forEach(
                table -> sql.execute("alter table " + dialect.quote(table) + " set referential_integrity false"));
        try {
            try {
                inserts.run();
            } catch (DatabaseException refused) {
                clear(tables);
                required.addAll(dropTheRest(tables));
                inserts.run();
            }
        } catch (RuntimeException e) {
            clear(tables);
            resume(tables, before, required);
            throw e;
        }
        return resume(tables, before, required);
    }

    /** Returns the statements that make computed columns NOT NULL again. */
    private List<String> dropTheRest(Collection<TableName> tables) {
        drop(tables, CONSTRAINTS + "'UNIQUE'", "alter table %1$s drop constraint %2$s cascade");
        drop(
                tables,
                "SELECT TABLE_SCHEMA, TABLE_NAME, INDEX_NAME FROM INFORMATION_SCHEMA.INDEXES WHERE INDEX_TYPE_NAME = 'UNIQUE INDEX'",
                "drop index %2$s");
        sql.list(
                        "SELECT DOMAIN_SCHEMA, DOMAIN_NAME, CONSTRAINT_NAME FROM INFORMATION_SCHEMA.DOMAIN_CONSTRAINTS",
                        row -> "alter domain " + dialect.quote(SchemaBuilder.table(row, 1)) + " drop constraint "
                                + dialect.quote(new TableName(row.getString(1), row.getString(3))))
                .forEach(sql::execute);
        return drop(
                        tables,
                        "SELECT TABLE_SCHEMA, TABLE_NAME, COLUMN_NAME FROM INFORMATION_SCHEMA.COLUMNS WHERE IS_GENERATED = 'ALWAYS' AND IS_NULLABLE = 'NO'",
                        "alter table %1$s alter column %3$s drop not null")
                .stream()
                .map(dropped -> dropped.replaceFirst("drop not null$", "set not null"))
                .toList();
    }

    /** The statement gets the table, and the object's name with and without its schema. Returns the statements that worked. */
    private List<String> drop(Collection<TableName> tables, String query, String statement) {
        List<String> statements = new ArrayList<>();
        sql.each(query, row -> {
            TableName table = SchemaBuilder.table(row, 1);
            if (tables.contains(table)) {
                statements.add(statement.formatted(
                        dialect.quote(table),
                        dialect.quote(new TableName(table.schema(), row.getString(3))),
                        dialect.quote(row.getString(3))));
            }
        });
        statements.removeIf(each -> H2Load.attempt(sql, each).isPresent());
        return statements;
    }

    private List<UnrestoredObject> resume(Collection<TableName> tables, List<String> before, List<String> required) {
        Set<String> present = Set.copyOf(script());
        List<UnrestoredObject> unmade = new ArrayList<>();
        for (String statement : Stream.concat(
                        required.stream(), before.stream().filter(line -> !present.contains(line)))
                .toList()) {
            String checked = statement.replaceFirst(" NOCHECK;$", ";");
            H2Load.attempt(sql, checked).ifPresent(reason -> {
                boolean later = !checked.equals(statement)
                        && H2Load.attempt(sql, statement).isEmpty();
                String drop = statement.replaceFirst("(?s) ADD CONSTRAINT (\\S+) .*", " DROP CONSTRAINT $1; ");
                unmade.add(
                        new UnrestoredObject(H2Load.name(statement), reason, later ? drop + checked : checked, later));
            });
        }
        for (TableName table : tables) {
            String statement = "alter table " + dialect.quote(table) + " set referential_integrity true";
            H2Load.attempt(sql, statement + " check").ifPresent(reason -> {
                sql.execute(statement + " nocheck");
                unmade.add(
                        new UnrestoredObject("a foreign key from or to " + table, reason, statement + " check", true));
            });
        }
        return unmade;
    }

    private void clear(Collection<TableName> tables) {
        tables.forEach(table -> sql.execute("delete from " + dialect.quote(table)));
    }

    private List<String> script() {
        return sql.strings("script nodata nosettings noversion").stream()
                .filter(DROPPED.asMatchPredicate())
                .toList();
    }
}
