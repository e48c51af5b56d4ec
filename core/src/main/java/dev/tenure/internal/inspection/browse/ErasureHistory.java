package dev.tenure.internal.inspection.browse;

import dev.tenure.ErasureReceipt;
import dev.tenure.SweepReport;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.request.Receipts;
import dev.tenure.internal.lifecycle.request.UnmatchedLegalRequests;
import dev.tenure.internal.lifecycle.sweep.SweepForecast;
import dev.tenure.internal.operations.host.NotFoundException;
import dev.tenure.internal.operations.report.ErasureProgress;
import dev.tenure.internal.schema.survey.Survey;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.Comparator;
import java.util.List;

/** Lists every erasure, wherever it was made, and judges how far each has come. */
public record ErasureHistory(RetentionEngine engine) {
    public ErasureProgress.Page page(long skip, int size) {
        return engine.spaces().run(space -> {
            List<LegalRequest> all = erasures(space);
            // The list does not look which tables each erasure reached, so every copy counts.
            boolean copies = !Survey.of(space).openCopies().isEmpty();
            long skipped = Math.max(0, Math.min(all.size(), skip));
            return new ErasureProgress.Page(
                    all.size(),
                    skipped,
                    all.stream()
                            .skip(skipped)
                            .limit(size)
                            .map(request -> progress(
                                    space,
                                    request,
                                    left(space, request),
                                    copies
                                            || !new Receipts(space)
                                                    .today(request)
                                                    .copies()
                                                    .isEmpty()))
                            .toList());
        });
    }

    public ErasureProgress.Details details(String id) {
        LegalRequest request = engine.spaces()
                .run(space -> erasures(space).stream()
                        .filter(known -> known.id().equals(id))
                        .findFirst()
                        .orElseThrow(() -> new NotFoundException("There is no such erasure.")));
        ErasureReceipt receipt = engine.receipt(request.id());
        return engine.spaces().run(space -> {
            List<Long> rows = space.legalRequests().rowsOf(request);
            int gone = rows.size() - space.graph().rows(rows).size();
            SweepReport left = left(space, request);
            return new ErasureProgress.Details(
                    progress(space, request, left, !receipt.copies().isEmpty()),
                    space.now(),
                    rows.size(),
                    gone,
                    receipt,
                    left);
        });
    }

    private static List<LegalRequest> erasures(Workspace space) {
        return space.legalRequests().all().stream()
                .filter(request -> request.kind() == LegalRequest.Kind.ERASURE)
                .sorted(Comparator.comparing(LegalRequest::at).reversed().thenComparing(LegalRequest::id))
                .toList();
    }

    private static SweepReport left(Workspace space, LegalRequest request) {
        return new SweepForecast(space, space.graph(), space.now())
                .only(space.legalRequests().rowsOf(request));
    }

    private static ErasureProgress progress(Workspace space, LegalRequest request, SweepReport left, boolean copies) {
        return new ErasureProgress(request.id(), request.at(), request.reason(), state(space, request, left, copies));
    }

    private static ErasureProgress.State state(
            Workspace space, LegalRequest request, SweepReport left, boolean copies) {
        if (new UnmatchedLegalRequests(space).contains(request)) {
            return ErasureProgress.State.MUST_BE_REPEATED;
        }

        if (!left.purged().isEmpty()
                || left.snapshotsRemoved() > 0
                || new Receipts(space).keysWait(request)
                || !left.isComplete()) {
            return ErasureProgress.State.WAITS_FOR_SWEEP;
        }
        if (copies) {
            return ErasureProgress.State.COPIES_MAY_REMAIN;
        }
        return left.kept().isEmpty() ? ErasureProgress.State.COMPLETE : ErasureProgress.State.SOME_KEPT;
    }
}
