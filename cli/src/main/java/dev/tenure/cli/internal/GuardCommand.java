package dev.tenure.cli.internal;

import picocli.CommandLine.Command;

/** The command {@code tenure guard}, which installs and removes the triggers that see writes from outside Hibernate. */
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
        protected int run() {
            return print(operations().schema().installGuard());
        }
    }

    @Command(
            name = "remove",
            footer = "%nExample: tenure guard remove",
            description = "Settle the journal, then remove the guard.")
    static final class Remove extends DatabaseCommand {
        @Override
        protected int run() {
            return print(operations().schema().removeGuard());
        }
    }

    @Command(
            name = "sql",
            footer = "%nExample: tenure guard sql > guard.sql",
            description = "Print the statements that install the guard in this database, for an administrator to run.")
    static final class Script extends DatabaseCommand {
        @Override
        protected int run() {
            return printScript(operations().schema().guardScript());
        }
    }
}
