package dev.tenure.internal.hibernate.boot;

import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.DatabaseException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.schema.lock.StatementText;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import org.hibernate.tool.schema.TargetType;
import org.hibernate.tool.schema.spi.ScriptTargetOutput;
import org.hibernate.tool.schema.spi.TargetDescriptor;

/**
 * Records the statements that Hibernate's schema update would run, without running them, so that the schema lock can
 * check them.
 */
final class PlannedSchemaUpdate implements TargetDescriptor, ScriptTargetOutput {

    private final List<String> statements = new ArrayList<>();

    /** The changes of type in a table, in words. Hibernate also sets some columns to the type that they have, each time it starts. */
    List<String> retypes(Sql sql, SqlNames names, PolicedTable table) {
        List<String> changes = new ArrayList<>();
        for (String statement : statements) {
            StatementText text = new StatementText(names.dialect(), statement);
            if (text.reshaped().stream().anyMatch(name -> names.table(name).equals(Optional.of(table.name())))) {
                text.retype()
                        .filter(retype -> differs(sql, names.dialect(), table, retype))
                        .ifPresent(retype -> changes.add("change column " + retype.column() + " to " + retype.type()));
            }
        }
        return changes;
    }

    private static boolean differs(Sql sql, Dialect dialect, PolicedTable table, StatementText.Retype retype) {
        // A column definition can go on after its type.
        String type = retype.type()
                .replaceFirst("(?is)\\s+(not\\s+null|null|default|check|unique|collate|generated)\\b.*", "");
        String query = "select cast(null as " + type + "), " + dialect.quote(retype.column()) + " from "
                + dialect.quote(table.name()) + " where false";
        try {
            return sql.atomically(() -> sql.with(query, connection -> {
                try (Statement statement = connection.createStatement();
                        ResultSet none = statement.executeQuery(query)) {
                    ResultSetMetaData types = none.getMetaData();
                    return types.getColumnType(1) != types.getColumnType(2)
                            || types.getPrecision(1) != types.getPrecision(2)
                            || types.getScale(1) != types.getScale(2)
                            || (!types.isAutoIncrement(2)
                                    && !types.getColumnTypeName(1).equals(types.getColumnTypeName(2)));
                }
            }));
        } catch (DatabaseException e) {
            // It is no type, so Hibernate's statement fails as well.
            return false;
        }
    }

    @Override
    public EnumSet<TargetType> getTargetTypes() {
        return EnumSet.of(TargetType.SCRIPT);
    }

    @Override
    public ScriptTargetOutput getScriptTargetOutput() {
        return this;
    }

    @Override
    public void prepare() {}

    @Override
    public void accept(String statement) {
        statements.add(statement);
    }

    @Override
    public void release() {}
}
