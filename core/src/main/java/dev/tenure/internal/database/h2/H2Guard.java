package dev.tenure.internal.database.h2;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.dialect.Guard;
import dev.tenure.internal.database.dialect.SchemaBuilder;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import java.util.ArrayList;
import java.util.List;

/**
 * Installs the {@link Guard} in H2, as triggers written in Java. H2 has no trigger for DDL or TRUNCATE, so those are
 * not guarded.
 */
record H2Guard(Dialect dialect) implements Guard {
    /** Guarded databases and their backups hold this name. */
    static final String TRIGGER_CLASS = "dev.tenure.internal.dialect.H2GuardTrigger";

    @Override
    public List<String> triggers(Plan plan) {
        String call = " call '" + TRIGGER_CLASS + "'";
        List<String> sql = new ArrayList<>(List.of(
                "create alias if not exists " + alias(plan.schema()) + " for '" + TRIGGER_CLASS + ".transaction'"));
        plan.tables()
                .forEach(table -> sql.add("create trigger " + name(table.name(), "journal_" + table.id(), plan)
                        + " after insert, update, delete on " + dialect.quote(table.name()) + " for each row" + call));
        plan.sealed()
                .forEach(table -> sql.add("create trigger "
                        + name(table, "refuse_" + plan.sealed().indexOf(table), plan) + " before update, delete on "
                        + dialect.quote(table) + call));
        return sql;
    }

    @Override
    public List<String> ddlRefusal(Plan plan) {
        return List.of();
    }

    @Override
    public void remove(Sql sql, String schema, boolean all) {
        sql
                .list(
                        "SELECT DISTINCT TRIGGER_SCHEMA, TRIGGER_NAME FROM INFORMATION_SCHEMA.TRIGGERS WHERE JAVA_CLASS = ?",
                        row -> SchemaBuilder.table(row, 1),
                        TRIGGER_CLASS)
                .stream()
                .filter(trigger -> trigger.name().endsWith(":" + schema))
                .forEach(trigger -> sql.execute("drop trigger " + dialect.quote(trigger)));
        if (all) {
            sql.execute("drop alias if exists " + alias(schema));
        }
    }

    @Override
    public boolean watches(Sql sql, TableName table) {
        return sql.number(
                        "SELECT COUNT(*) FROM INFORMATION_SCHEMA.TRIGGERS WHERE JAVA_CLASS = ? AND EVENT_OBJECT_SCHEMA = ? AND EVENT_OBJECT_TABLE = ?",
                        TRIGGER_CLASS,
                        table.schema(),
                        table.name())
                > 0;
    }

    @Override
    public String transaction(String schema) {
        return alias(schema) + "()";
    }

    @Override
    public void show(Sql sql, String token) {
        sql.update("set @tenure_token = ?", token);
    }

    /** A trigger is told nothing but its name, so that says where Tenure's tables are. */
    private String name(TableName table, String job, Plan plan) {
        return dialect.quote(new TableName(table.schema(), PREFIX + "_" + job + ":" + plan.schema()));
    }

    private String alias(String schema) {
        return dialect.quote(new TableName(schema, dialect.fold(PREFIX + "_transaction")));
    }
}
