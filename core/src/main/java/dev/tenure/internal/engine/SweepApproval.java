package dev.tenure.internal.engine;

import dev.tenure.SweepReport;
import dev.tenure.TenureSettings;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.installation.RecordedSettings;
import dev.tenure.internal.installation.SharedSettings;
import dev.tenure.internal.installation.SimulatedClock;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.lifecycle.sweep.SweepHistory;
import dev.tenure.internal.lifecycle.sweep.SweepPause;
import dev.tenure.internal.operations.report.Phrases;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Runs a sweep, unless it is a scheduled one that has to wait for a person. No second clock is trusted, since the database's is often
 * the same one: the time is compared with that of the last sweep, which a sweep that waits does not move.
 */
public record SweepApproval(Installation installation, Workspaces spaces) {
    /** How the note of a scheduled sweep that waits begins. */
    public static final String WAITING = "Scheduled sweeps wait, because ";

    private static final long TIMES_THE_USUAL = 10;
    private static final long NEVER_UNUSUAL = 1000;

    /** What is said of scheduled sweeps that wait for this reason. */
    public static String waiting(String reason) {
        return WAITING + reason + ". Look at a preview, then run one sweep by hand.";
    }

    SweepReport sweep(Instant now, boolean scheduled, BeforePurge actions) {
        String brake = spaces.run(space -> new SweepPause(space).reason());
        String reason = !scheduled
                ? ""
                : !brake.isEmpty()
                        ? brake
                        : excessGap(now).or(() -> excessSize(now)).orElse("");
        if (!reason.isEmpty()) {
            spaces.execute(space -> new SweepPause(space).replace("", reason));
            System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, waiting(reason));
            return new SweepReport(now, List.of(), List.of(), 0, 0, List.of(), List.of(waiting(reason)));
        }
        SweepReport report =
                new Sweep(spaces, now, Sweep.Effect.ALL).running(actions).everything();
        if (!brake.isEmpty()) {
            spaces.execute(space -> new SweepPause(space).replace(brake, ""));
        }
        boolean destroys = spaces.run(space -> space.pairingState().mayDestroy());
        if (!destroys && !scheduled) {
            history().copySweptByHand(now);
        }
        // What a copy purges leaves no backup.
        return destroys && !report.purged().isEmpty() ? withBackupDate(report) : report;
    }

    /** Why the next scheduled sweep will wait; empty if nothing says so yet. How much is due is known only once it has looked. */
    public String reasonToWait() {
        return spaces.run(space -> {
            String brake = new SweepPause(space).reason();
            return brake.isEmpty() ? excessGap(space.now()).orElse("") : brake;
        });
    }

    private Optional<String> excessGap(Instant now) {
        if (isPretended()) {
            return Optional.empty();
        }
        SharedSettings limits = new RecordedSettings(installation).limits();
        Optional<Instant> last = history().lastSweep();
        return last.isPresent()
                ? limits.excessGap("the last sweep ran", last.get(), now)
                : history()
                        .setUp()
                        .flatMap(setUp -> limits.excessGap("no sweep has run since Tenure was set up", setUp, now));
    }

    private Optional<String> excessSize(Instant now) {
        String given = new RecordedSettings(installation).limits().maxRows();
        if (SharedSettings.UNLIMITED.equals(given) || isPretended()) {
            return Optional.empty();
        }
        long limit = given != null
                ? Long.parseLong(given)
                : Math.max(NEVER_UNUSUAL, TIMES_THE_USUAL * history().usualSize());
        // Retained and held rows stay due for years, so only a preview tells how much would go.
        SweepReport preview = new Sweep(spaces, now, Sweep.Effect.NONE).everything();
        long size = Phrases.purgedRows(preview) + preview.snapshotsRemoved();
        return size <= limit
                ? Optional.empty()
                : Optional.of("far more is due than usual: " + size + " rows and snapshots would go, and the limit is "
                        + limit + " (" + TenureSettings.SWEEP_MAX_ROWS + ")");
    }

    /** The test kit's clock jumps on purpose, and purges nothing that outlives the test. */
    private boolean isPretended() {
        return installation.settings().clock() instanceof SimulatedClock clock && clock.isMoved();
    }

    private SweepHistory history() {
        return new SweepHistory(installation.keys().ledger(), installation.instance());
    }

    /** A backup that was taken while the sweep ran may hold its values, so the date counts from its end.  */
    private SweepReport withBackupDate(SweepReport report) {

        List<String> notes = new ArrayList<>(report.notes());
        notes.addAll(new RecordedSettings(installation)
                .backupWindow()
                .notes(installation.settings().clock().instant()));
        return new SweepReport(
                report.asOf(),
                report.purged(),
                report.kept(),
                report.snapshotsRemoved(),
                report.keysDestroyed(),
                report.failures(),
                List.copyOf(notes));
    }
}
