package dev.tenure.internal.backup.application;

import dev.tenure.internal.database.DatabaseSession;
import dev.tenure.internal.installation.Installation;
import dev.tenure.internal.keys.store.StoredLedger;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Predicate;

/**
 * Lets one node at a time take a scheduled backup. Each writes its claim into the ledger, and the earliest wins. A claim names a
 * connection, so that it ends with its node, whatever the clocks say.
 */
record ScheduledBackupClaim(Installation installation, DatabaseSession session) {
    private static final String KIND = "backup-begun";
    private static final int RECENT = 100;

    private record Claim(
            @Nullable String instance,
            @Nullable String session,
            @Nullable Instant scheduled) {}

    /** The number of this node's claim; empty if another has this scheduled time, or is still at an earlier one. */
    OptionalLong claim(Instant scheduled) {
        if (isTaken(scheduled, Long.MAX_VALUE)) {
            return OptionalLong.empty();
        }
        String name = session.name();
        installation
                .keys()
                .ledger()
                .append(
                        installation.settings().clock().instant(),
                        KIND,
                        Map.of(
                                "instance",
                                installation.instance().instanceId(),
                                "session",
                                name,
                                "scheduled",
                                scheduled));
        long own = claims(claim -> name.equals(claim.session)).get(0).sequence();
        return isTaken(scheduled, own) ? OptionalLong.empty() : OptionalLong.of(own);
    }

    private boolean isTaken(Instant scheduled, long before) {
        List<Claim> earlier = claims(claim -> true).stream()
                .filter(entry -> entry.sequence() < before)
                .map(StoredLedger.Logged::detail)
                .toList();
        List<String> open = session.others();
        return earlier.stream().anyMatch(claim -> scheduled.equals(claim.scheduled) || open.contains(claim.session));
    }

    private List<StoredLedger.Logged<Claim>> claims(Predicate<Claim> wanted) {
        String own = installation.instance().instanceId();
        return installation
                .keys()
                .ledger()
                .newest(KIND, Claim.class, wanted.and(claim -> own.equals(claim.instance)), RECENT);
    }
}
