package dev.tenure.internal.operations;

import dev.tenure.SweepReport;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.engine.SweepApproval;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.operations.report.Wording;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.ZoneId;
import java.util.function.Function;

/** Purging what is due, and saying what would go. */
public final class SweepOperations {
    private final EngineAccess access;

    SweepOperations(EngineAccess access) {
        this.access = access;
    }

    /**
     * Purges what is due.
     *
     * @param skipActions whether to purge even the rows before whose purge the application would act
     */
    public WordedReport run(boolean scheduled, boolean skipActions) {
        SweepReport report = access.withEngine(engine -> (skipActions
                        ? new RetentionEngine(engine.installation(), engine.spaces(), engine.erasures())
                        : engine)
                .sweep(scheduled));
        return Wording.of(
                report,
                false,
                scheduled && report.notes().stream().anyMatch(note -> note.startsWith(SweepApproval.WAITING)));
    }

    /**
     * Says what a sweep would do.
     *
     * @param date gives the moment in the database's calendar; null for now
     */
    public WordedReport preview(@Nullable Function<ZoneId, Instant> date) {
        return Wording.of(
                access.withEngine(engine -> engine.preview(engine.spaces()
                        .run(space -> date == null
                                ? space.now()
                                : date.apply(space.schedule().zone())))),
                true,
                false);
    }
}
