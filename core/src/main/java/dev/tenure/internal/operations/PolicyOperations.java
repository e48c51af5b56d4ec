package dev.tenure.internal.operations;

import dev.tenure.StatementResult;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.engine.statements.QueryBox;
import dev.tenure.internal.engine.statements.ScriptReport;
import dev.tenure.internal.engine.statements.ScriptRunner;
import dev.tenure.internal.operations.host.QueryLimits;
import dev.tenure.internal.operations.report.ReadableTable;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.policy.language.parser.ScriptParser;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.List;

/** The policy language: scripts, changes of policy, and queries. */
public final class PolicyOperations {
    private final EngineAccess access;

    PolicyOperations(EngineAccess access) {
        this.access = access;
    }

    /**
     * Runs any statements. The flags say which parts of the calendar were given among the settings, and so must be the database's.
     *
     * @param notes what the report says first, such as how the script's file was read
     */
    public WordedReport run(
            String script, boolean dryRun, boolean zoneGiven, boolean yearEndGiven, List<String> notes) {
        List<Instruction> statements = ScriptParser.parse(script);
        return access.withHost(host -> {
            ScriptReport report = new ScriptReport(host);
            report.checkCalendar(zoneGiven, yearEndGiven);
            return report.run(statements, dryRun, notes);
        });
    }

    /** Takes only CREATE and DROP, and says what they did or would do. A dry run of SELECT ARCHIVE would still read data, and PURGE destroys it. */
    public List<String> change(String text, boolean dryRun) {
        List<Instruction> script = ScriptParser.parse(text);
        for (Instruction statement : script) {
            if (!(statement instanceof Instruction.Change)) {
                throw statement
                        .at()
                        .refuse("this page takes only CREATE and DROP. Queries and sweeps have pages of their own.");
            }
        }
        return access.withHost(host -> new ScriptRunner(host, false).run(script, dryRun)).stream()
                .flatMap(result -> result.messages().stream())
                .toList();
    }

    /** It grows with each change of the policies, and is 0 before the first. */
    public int version() {
        return access.withHost(host -> host.engine()
                .map(engine -> engine.spaces().run(Workspace::catalog).version())
                .orElse(0));
    }

    /** Answers one SELECT or SELECT ARCHIVE, and can change nothing. */
    public StatementResult query(String text, QueryLimits limits) {
        return access.withHost(host -> box(host, limits).ask(text));
    }

    /** The tables that such a SELECT can read. */
    public List<ReadableTable> readableTables(QueryLimits limits) {
        return access.withHost(host -> box(host, limits).tables()).stream()
                .map(table -> new ReadableTable(
                        table.name().toString(),
                        table.columns().stream().map(Column::name).toList()))
                .toList();
    }

    private static QueryBox box(EngineHost host, QueryLimits limits) {
        return new QueryBox(host, limits.maxRows(), limits.timeout(), limits.hiddenTables());
    }
}
