package dev.tenure.internal.engine;

import dev.tenure.SweepReport;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sweep.Sweep;
import java.time.Instant;
import java.util.List;

/** Runs a sweep, unless it is a scheduled one that has to wait for a person. */
record SweepApproval(Installation installation, Workspaces spaces) {
    SweepReport sweep(Instant now, boolean scheduled) {
        String brake = spaces.run(space -> new Brake(space).reason());
        if (scheduled && !brake.isEmpty()) {
            String note =
                    "Scheduled sweeps wait, because " + brake + ". Look at a preview, then run one sweep by hand.";
            System.getLogger("dev.tenure").log(System.Logger.Level.WARNING, note);
            return new SweepReport(now, List.of(), List.of(), 0, 0, List.of(), List.of(note));
        }
        SweepReport report = new Sweep(spaces, now, Sweep.Effect.ALL).everything();
        if (!brake.isEmpty()) {
            spaces.execute(space -> new Brake(space).set(""));
        }
        return report;
    }
}
