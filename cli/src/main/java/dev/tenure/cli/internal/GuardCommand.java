package dev.tenure.cli.internal;

import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.schema.lock.GuardTriggers;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(
        name = "guard",
        footer = "%nExample: tenure guard install",
        description =
                "The triggers that journal writes from outside Hibernate, and protect policed tables and snapshots.",
        subcommands = {GuardCommand.Install.class, GuardCommand.Remove.class, GuardCommand.Script.class})
final class GuardCommand {

    @Command(
            name = "install",
            footer = "%nExample: tenure guard install",
            description = "Settle outside writes, then install or renew the guard.")
    static final class Install extends DatabaseCommand {
        @Override
        public Integer call() {
            return withEngine((engine, transactions) -> {
                List<String> limits = engine.installGuard();
                return print(
                        Map.of("limits", limits),
                        new ReportLines("The guard is installed.")
                                .each("", limits)
                                .list(),
                        true);
            });
        }
    }

    @Command(
            name = "remove",
            footer = "%nExample: tenure guard remove",
            description = "Settle the journal, then remove the guard.")
    static final class Remove extends DatabaseCommand {
        @Override
        public Integer call() {
            return withEngine((engine, transactions) -> {
                engine.removeGuard();
                return print(Map.of("removed", true), List.of("The guard is removed."), true);
            });
        }
    }

    @Command(
            name = "sql",
            footer = "%nExample: tenure guard sql > guard.sql",
            description = "Print the statements that install the guard in this database, for an administrator to run.")
    static final class Script extends DatabaseCommand {
        @Override
        public Integer call() {
            return withEngine((engine, transactions) ->
                    printScript(engine.spaces().run(space -> new GuardTriggers(space).script())));
        }
    }
}
