package dev.tenure.internal.operations;

import dev.tenure.Document;
import dev.tenure.ErasureReceipt;
import dev.tenure.Explanation;
import dev.tenure.SweepReport;
import dev.tenure.internal.common.Digests;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.NamedRow;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.request.ErasurePreview;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.report.ErasureOutlook;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;

/** What is done about one row and the rows about it: erasing, explaining and exporting. */
public final class RowOperations {
    private final EngineAccess access;

    RowOperations(EngineAccess access) {
        this.access = access;
    }

    public ErasureReceipt erase(RowName name, String reason) {
        return on(name, (engine, row) -> engine.erase(row.table(), row.key(), reason));
    }

    public ErasureOutlook previewErasure(RowName name) {
        ErasurePreview preview = on(
                name, (engine, row) -> engine.spaces().run(space -> ErasurePreview.of(space, row.table(), row.key())));
        SweepReport outcome = preview.outcome();
        return new ErasureOutlook(
                preview.rows().size(),
                outcome,
                preview.uncovered(),
                preview.unsettled(),
                Digests.of(List.of(Json.write(List.of(
                        preview.rows(),
                        outcome.purged(),
                        outcome.kept(),
                        outcome.snapshotsRemoved(),
                        preview.unsettled())))));
    }

    /** How an earlier erasure stands today. */
    public ErasureReceipt receipt(String id) {
        return access.withEngine(engine -> engine.receipt(id));
    }

    public Explanation explain(RowName name) {
        return on(name, (engine, row) -> engine.explain(row.table(), row.key()));
    }

    /** The document reads the database as it is written, so a command must write it within the call. */
    public <T> T export(RowName name, List<String> without, Function<Document, T> write) {
        return on(
                name,
                (engine, row) -> write.apply(
                        engine.export(row.table(), row.key(), without).check()));
    }

    private <T> T on(RowName name, BiFunction<RetentionEngine, NamedRow, T> work) {
        return access.withEngine(engine -> work.apply(engine, NamedRow.of(engine, name)));
    }
}
