package dev.tenure.internal.operations;

import dev.tenure.Diagnosis;
import dev.tenure.Document;
import dev.tenure.Verification;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.inspection.audit.RetentionReportReader;
import dev.tenure.internal.inspection.health.Doctor;
import dev.tenure.internal.inspection.health.HealthWording;
import dev.tenure.internal.inspection.health.Status;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.report.Overview;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.operations.report.Wording;
import jakarta.annotation.Nullable;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Where an installation stands, and whether it can be relied on. */
public final class HealthOperations {
    private final EngineAccess access;

    HealthOperations(EngineAccess access) {
        this.access = access;
    }

    public WordedReport status() {
        return HealthWording.of(access.withEngine(Status::of));
    }

    /** The part of the status that the console shows. */
    public Overview overview() {
        Status status = access.withEngine(Status::of);
        return new Overview(
                status.databaseId(),
                status.keyStoreId(),
                status.ledgerHead(),
                status.zone(),
                status.backfilled(),
                status.policies().size(),
                status.liveRows(),
                status.deletedRows(),
                status.snapshots(),
                status.holds(),
                status.overlaps(),
                status.checks());
    }

    /** With a time limit, it also looks for covered values in other columns. */
    public Diagnosis doctor(List<String> except, Optional<Duration> valueSearch) {
        return access.withHostAsFound(host -> new Doctor(host, except).examine(valueSearch));
    }

    /** Compares live rows with their shadows. To accept losses is to remove the snapshots that cannot be read. */
    public WordedReport verify(boolean repair, boolean acceptLosses) {
        return access.withEngine(engine -> {
            List<Long> lost = acceptLosses ? engine.giveUpLostSnapshots() : List.of();
            return HealthWording.of(engine.verify(repair), lost);
        });
    }

    /** Settles writes from outside Hibernate as a backup would, and returns the damage that is left. */
    public List<Verification.Difference> repair() {
        return access.withEngine(engine -> engine.verify(true).unrepaired());
    }

    /** Checks the ledger, and lists one page of it. */
    public WordedReport ledger(@Nullable String head, long after, int limit) {
        Function<KeyStore, WordedReport> read = store -> Wording.of(store.ledger(), head, after, limit);
        return access.hasDatabase()
                ? access.withEngine(engine -> read.apply(engine.installation().keys()))
                : access.withKeys(read);
    }

    /** The retention schedule. It reads the database as it is written, so a command must write it within the call. */
    public <T> T retentionReport(Function<Document, T> write) {
        return access.withEngine(engine -> write.apply(new RetentionReportReader(engine).document()));
    }
}
