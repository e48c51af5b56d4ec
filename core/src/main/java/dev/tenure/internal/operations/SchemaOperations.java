package dev.tenure.internal.operations;

import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.schema.lock.StatementText;
import dev.tenure.internal.schema.migration.Migration;
import jakarta.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Migrations of policed tables, the guard's triggers, and the DDL of Tenure's own tables. Flyway and Liquibase use {@link MigrationLock}. */
public final class SchemaOperations {
    private final EngineAccess access;

    SchemaOperations(EngineAccess access) {
        this.access = access;
    }

    /**
     * Runs statements that change the shape of policed tables.
     *
     * @param script null to accept the tables as they now are
     */
    public WordedReport migrate(String name, @Nullable String script, List<String> renamed) {
        if (script != null && StatementText.split(script).isEmpty()) {
            throw new UsageException(
                    "There is no statement to run. To accept the tables as they now are, leave out -c and -f.");
        }
        List<String> changes = access.withEngine(
                engine -> new Migration(engine.maintenance()).run(name, Objects.toString(script, ""), renamed));
        return new WordedReport(
                Map.of("changes", changes),
                new ReportLines("Migration " + name + " is done"
                                + (changes.isEmpty() ? ", and changed no policed table's shape." : ":"))
                        .each("", changes)
                        .list(),
                true);
    }

    public WordedReport installGuard() {
        List<String> limits = access.withEngine(RetentionEngine::installGuard);
        return new ReportLines("The guard is installed.").each("", limits).report(Map.of("limits", limits), true);
    }

    public WordedReport removeGuard() {
        return access.withEngine(engine -> {
            engine.removeGuard();
            return WordedReport.done(Map.of("removed", true), "The guard is removed.");
        });
    }

    /** The statements that install the guard, for an administrator to run. */
    public List<String> guardScript() {
        return access.withEngine(engine -> engine.spaces().run(space -> new GuardTriggers(space).script()));
    }

    /** The statements that create Tenure's own tables, and grant them to a role if one is given. */
    public List<String> ddl(@Nullable String role) {
        return access.withEngine(engine -> engine.installation()
                .tenureTables()
                .script(engine.installation().catalog().definition(), role));
    }
}
