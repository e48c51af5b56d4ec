package dev.tenure.internal.engine.statements;

import dev.tenure.StatementResult;
import dev.tenure.TenureException;
import dev.tenure.internal.common.TextTable;
import dev.tenure.internal.engine.EngineHost;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.policy.language.Instruction;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Runs a script of the policy language for a person at a terminal, and words what each statement did. */
public record ScriptReport(EngineHost host) {
    /**
     * Runs the statements in order.
     *
     * @param notes what is said before the first statement's result
     */
    public WordedReport run(List<Instruction> script, boolean dryRun, List<String> notes) {
        List<String> lines = new ArrayList<>(notes);
        List<StatementResult> results = new ScriptRunner(host, true).run(script, dryRun);
        for (StatementResult result : results) {
            result.messages()
                    .forEach(message ->
                            lines.add((message.equals(result.messages().get(0)) ? "" : "  ") + message));
            lines.addAll(result.columns().isEmpty() ? List.of() : TextTable.of(result.columns(), result.rows()));
        }
        if (dryRun) {
            lines.add("This was a dry run, and changed no policy and purged nothing.");
        } else if (script.stream().anyMatch(Instruction.CreatePolicy.class::isInstance)
                && host.engine()
                        .filter(engine -> !engine.spaces().run(Workspace::guarded))
                        .isPresent()) {
            lines.add(
                    "If anything but a Hibernate application with Tenure writes to these tables, run `tenure guard install`.");
        }
        return new WordedReport(Map.of("results", results), lines, true);
    }

    /** The calendar is set with the first policy. A zone or a year's end that is given later must be the same. */
    public void checkCalendar(boolean zoneGiven, boolean yearEndGiven) {
        Settings given = host.settings();
        host.engine()
                .map(engine -> engine.installation().catalog().definition().declarations())
                .ifPresent(stored -> {
                    if ((zoneGiven && !given.zone().equals(stored.zone()))
                            || (yearEndGiven && !given.yearEnd().equals(stored.yearEnd()))) {
                        throw new TenureException("This database's calendar is " + stored.zone() + " with years ending "
                                + stored.yearEnd()
                                + ", and another would move its dates. Leave out --zone and --year-end.");
                    }
                });
    }
}
