package dev.tenure.cli.internal;

import dev.tenure.internal.backup.restore.LiveTableRebuild;
import dev.tenure.internal.backup.restore.Restore;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.KeptConnection;
import dev.tenure.internal.database.jdbc.OwnTransactions;
import dev.tenure.internal.files.SealedDumps;
import dev.tenure.internal.installation.Settings;
import dev.tenure.internal.operations.report.ReportLines;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "restore",
        description = "Restore a backup into an empty database, without what has been purged since.",
        footer = "%nExample: tenure restore --from monday.dump --take-over")
final class RestoreCommand extends DatabaseCommand {

    @Option(
            names = "--from",
            paramLabel = "FILE",
            description = "The backup. Without it, rebuild the live tables from shadows that are already there.")
    @Nullable
    Path from;

    @Option(
            names = "--as-of",
            paramLabel = "DATE",
            description = "Also leave out what is due by this date. No key is touched.")
    @Nullable
    String asOf;

    @Option(
            names = "--take-over",
            description = "Make this database the one that destroys keys. The former owner then destroys none.")
    boolean takeOver;

    @Option(
            names = "--accept-losses",
            description = "Go on without values whose key is unknown or whose shadow is damaged, and list them.")
    boolean acceptLosses;

    @Option(
            names = "--direct",
            paramLabel = "JDBC_URL",
            description =
                    "The database's own address, if --db is that of a pooler such as PgBouncer. Default: $TENURE_DB_DIRECT.")
    @Nullable
    String direct;

    @Override
    public Integer call() {
        if (takeOver && asOf != null) {
            throw usage("--as-of leaves out values that must still be kept, so it cannot go with --take-over.");
        }
        Path file = from;
        return file != null && SealedDumps.isSealed(file)
                ? withKeys(false, store -> new SealedDumps(store, clock()).open(file, this::restore))
                : restore(file);
    }

    private int restore(@Nullable Path file) {
        Restore.Request request = new Restore.Request(file, asOf == null ? null : date(asOf), takeOver, acceptLosses);
        Settings settings = settings();
        String url = file == null ? url() : directUrl(direct);
        try (KeptConnection connection = from == null ? KeptConnection.toExisting(url) : new KeptConnection(url)) {
            Restore.Report report = new Restore(new OwnTransactions(connection), url, settings).run(request);
            return print(report, lines(report), report.tablesLackingRows().isEmpty());
        }
    }

    private static List<String> lines(Restore.Report report) {
        LiveTableRebuild.Result rebuilt = report.rebuilt();
        ReportLines lines = new ReportLines(
                rebuilt == null
                        ? "Took over the keys."
                        : "Restored " + Plural.count(rebuilt.rows(), "policed row") + " and "
                                + Plural.count(rebuilt.snapshots(), "snapshot") + ".");
        if (rebuilt != null) {
            lines.add("  Left out because their keys are destroyed: " + Plural.count(rebuilt.rowsPurged(), "whole row")
                            + ", values of "
                            + Plural.count(rebuilt.rowsPurgedInPart(), "more row") + ", and "
                            + Plural.count(rebuilt.snapshotsExpired(), "snapshot") + ".")
                    .each("not restored: ", rebuilt.orphans())
                    .each("LOST: ", rebuilt.losses())
                    .purged("left out by --as-of", report.leftOutAsOf())
                    .purged("restored, though due by the backup's dates", report.due());
        }
        if (report.ordersReplayed() > 0) {
            lines.add("  Applied the holds and erasures made since the backup: " + report.ordersReplayed() + ".");
        }
        lines.each("ROWS ARE MISSING from ", report.tablesLackingRows());
        report.warnings()
                .forEach(warning ->
                        lines.each("", ("warning: " + warning).lines().toList()));
        return (!report.owner()
                        ? lines.add("  This is a copy: it destroys no key until `tenure restore --take-over`.")
                        : lines.add(
                                "  This database now owns the keys. It has no row for "
                                        + Plural.count(report.keysNoLongerKnown(), "key")
                                        + (report.keysNoLongerKnown() == 0
                                                ? "."
                                                : " (made after the backup, or leased and unused); those never fall due. `tenure keys prune` destroys them.")))
                .list();
    }
}
