package dev.tenure.spring;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import liquibase.change.AbstractSQLChange;
import liquibase.change.Change;
import liquibase.change.DbmsTargetedChange;
import liquibase.change.core.ExecuteShellCommandChange;
import liquibase.change.core.RawSQLChange;
import liquibase.changelog.ChangeSet;
import liquibase.database.Database;
import liquibase.database.DatabaseList;
import liquibase.sqlgenerator.SqlGeneratorFactory;

/** What a Liquibase changeset says, as far as that can be told without running any of it. */
record ChangeSetText(ChangeSet changeSet, Database database) {

    /** The SQL that its author wrote, whose comments may declare the migration. */
    List<String> writtenSql() {
        return changes()
                .flatMap(change ->
                        change instanceof AbstractSQLChange sql ? Stream.ofNullable(sql.getSql()) : Stream.empty())
                .toList();
    }

    /** Of the changes whose SQL does not depend on those before them. Asking code for its SQL would run it. */
    List<String> statements() {
        return changes()
                .filter(change -> !isCode(change) && !change.generateStatementsVolatile(database))
                .flatMap(this::sqlOf)
                .toList();
    }

    private Stream<String> sqlOf(Change change) {
        try {
            return Arrays.stream(SqlGeneratorFactory.getInstance().generateSql(change, database))
                    .map(liquibase.sql.Sql::toSql);
        } catch (RuntimeException notYet) {
            // It needs what an earlier change makes, and is checked when it runs.
            return Stream.empty();
        }
    }

    static boolean isCode(Change change) {
        return change instanceof ExecuteShellCommandChange
                || !change.getClass().getPackageName().equals(RawSQLChange.class.getPackageName());
    }

    @SuppressWarnings("ReferenceEquality") // Two changes of one changeset may be equal.
    boolean endsWith(Change change) {
        return changes().reduce((earlier, later) -> later).orElse(change) == change;
    }

    /** Those that run on this database and system. */
    private Stream<Change> changes() {
        return changeSet.getChanges().stream()
                .filter(change -> change.shouldRunOnOs()
                        && !(change instanceof DbmsTargetedChange targeted
                                && !DatabaseList.definitionMatches(targeted.getDbms(), database, true)));
    }
}
