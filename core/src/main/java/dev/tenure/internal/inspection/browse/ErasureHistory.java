package dev.tenure.internal.inspection.browse;

import dev.tenure.ErasureReceipt;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.request.ErasureStanding;
import dev.tenure.internal.lifecycle.request.Receipts;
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
                            .map(request -> progress(new Receipts(space).today(request), copies))
                            .toList());
        });
    }

    public ErasureProgress.Details details(String id) {
        LegalRequest request = engine.spaces()
                .run(space -> erasures(space).stream()
                        .filter(known -> known.id().equals(id))
                        .findFirst()
                        .orElseThrow(() -> new NotFoundException("There is no such erasure.")));
        ErasureStanding standing = engine.standing(request.id());
        return engine.spaces().run(space -> {
            List<Long> rows = space.legalRequests().rowsOf(request);
            int gone = rows.size() - space.graph().rows(rows).size();
            return new ErasureProgress.Details(
                    progress(standing, false), space.now(), rows.size(), gone, standing.receipt(), standing.left());
        });
    }

    private static List<LegalRequest> erasures(Workspace space) {
        return space.legalRequests().all().stream()
                .filter(request -> request.kind() == LegalRequest.Kind.ERASURE)
                .sorted(Comparator.comparing(LegalRequest::at).reversed().thenComparing(LegalRequest::id))
                .toList();
    }

    private static ErasureProgress progress(ErasureStanding standing, boolean otherCopies) {
        ErasureReceipt receipt = standing.receipt();
        return new ErasureProgress(receipt.id(), receipt.at(), receipt.reason(), state(standing, otherCopies));
    }

    private static ErasureProgress.State state(ErasureStanding standing, boolean otherCopies) {
        if (standing.mustBeRepeated()) {
            return ErasureProgress.State.MUST_BE_REPEATED;
        }
        if (standing.waitsForSweep()) {
            return ErasureProgress.State.WAITS_FOR_SWEEP;
        }
        if (otherCopies || !standing.receipt().copies().isEmpty()) {
            return ErasureProgress.State.COPIES_MAY_REMAIN;
        }
        return standing.receipt().isComplete() ? ErasureProgress.State.COMPLETE : ErasureProgress.State.SOME_KEPT;
    }
}
