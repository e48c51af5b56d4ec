package dev.tenure.cli.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.StatementException;
import dev.tenure.TenureException;
import dev.tenure.cli.internal.escrow.EscrowCommand;
import dev.tenure.cli.internal.files.FilesCommand;
import dev.tenure.cli.internal.keys.KeysCommand;
import dev.tenure.internal.operations.Texts;
import dev.tenure.internal.operations.host.HostCallbacks;
import dev.tenure.internal.operations.host.Progress;
import dev.tenure.internal.operations.report.WordedReport;
import jakarta.annotation.Nullable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStreamWriter;
import java.io.PrintWriter;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ScopeType;

/** The entry point of {@code tenure.jar}. */
@Command(
        name = "tenure",
        footer = "%nExample: tenure status --db 'jdbc:postgresql://localhost/shop?user=shop' --keys /var/lib/shop/keys",
        mixinStandardHelpOptions = true,
        scope = ScopeType.INHERIT,
        versionProvider = Main.Version.class,
        description = "Backs up, restores and purges a database under Tenure's policies.",
        subcommands = {
            DoctorCommand.class,
            SqlCommand.class,
            KeysCommand.class,
            BackupCommand.class,
            RestoreCommand.class,
            SweepCommand.class,
            VerifyCommand.class,
            StatusCommand.class,
            EraseCommand.class,
            ReceiptCommand.class,
            ExplainCommand.class,
            ExportCommand.class,
            RetentionReportCommand.class,
            HoldCommand.class,
            FilesCommand.class,
            LedgerCommand.class,
            MigrateCommand.class,
            GuardCommand.class,
            EscrowCommand.class,
            DdlCommand.class,
            CompletionCommand.class
        })
public final class Main implements HostCallbacks {

    static final class Version implements CommandLine.IVersionProvider {
        @Override
        public String[] getVersion() {
            return new String[] {"Tenure " + Main.class.getPackage().getImplementationVersion()};
        }
    }

    private final Map<String, String> environment;
    private final Clock clock;

    private final @Nullable ProgressBar bar;

    Main(Map<String, String> environment, Clock clock, @Nullable ProgressBar bar) {
        this.bar = bar;
        this.environment = environment;
        this.clock = clock;
    }

    public static void main(String[] arguments) {
        new PlainLog(writer(FileDescriptor.err)).install();
        System.exit(run(
                System.getenv(), Clock.systemUTC(), writer(FileDescriptor.out), writer(FileDescriptor.err), arguments));
    }

    /** Returns the exit status: 0 done, 1 failed or differences found, 2 wrong usage. */
    public static int run(
            Map<String, String> environment, Clock clock, PrintWriter out, PrintWriter err, String... arguments) {
        // An id that begins with @ is an id, not the name of a file of arguments.
        Main main = new Main(environment, clock, CommandLine.Help.Ansi.AUTO.enabled() ? new ProgressBar(err) : null);
        return new CommandLine(main)
                .setExpandAtFiles(false)
                .setOut(out)
                .setErr(err)
                .setParameterExceptionHandler((wrong, given) -> {
                    err.println(Texts.withoutPasswords(String.valueOf(wrong.getMessage())));
                    CommandLine.UnmatchedArgumentException.printSuggestions(wrong, err);
                    err.println(
                            "Try: " + wrong.getCommandLine().getCommandSpec().qualifiedName() + " --help");
                    return CommandLine.ExitCode.USAGE;
                })
                .setExecutionExceptionHandler((failure, command, parsed) -> {
                    main.wipeProgress();
                    if (!(failure instanceof TenureException)) {
                        throw failure;
                    }
                    err.println(failure.getMessage());
                    if (command.getCommand() instanceof ReportCommand report && report.json) {
                        Map<String, Object> error =
                                new TreeMap<>(Map.of("error", String.valueOf(failure.getMessage())));
                        error.putAll(
                                failure instanceof StatementException refused
                                        ? Map.of("line", refused.line(), "column", refused.column())
                                        : Map.of());
                        out.println(new WordedReport(error, List.of(), false).json());
                    }
                    return CommandLine.ExitCode.SOFTWARE;
                })
                .execute(arguments);
    }

    @Override
    public Progress progress() {
        return bar == null ? Progress.NONE : bar;
    }

    void wipeProgress() {
        if (bar != null) {
            bar.wipe();
        }
    }

    @Override
    public Map<String, String> environment() {
        return environment;
    }

    Clock clock() {
        return clock;
    }

    /** Not through System.out, which would hide that a write failed. */
    private static PrintWriter writer(FileDescriptor stream) {
        return new PrintWriter(new OutputStreamWriter(new FileOutputStream(stream), UTF_8), true);
    }
}
