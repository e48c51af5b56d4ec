package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.common.TextTable;
import dev.tenure.internal.keys.backup.KeyStoreRelocation;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import dev.tenure.internal.keys.store.PairingState;
import dev.tenure.internal.lifecycle.prune.KeyOverview;
import dev.tenure.internal.lifecycle.prune.KeyPruning;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;

/** Lists, rotates, moves and prunes keys, and words what was done. */
public record KeyUpkeep(CommandAccess access) {
    /** With a database, each key is shown with the policy and the date that its rows give it. */
    public WordedReport list(long after, int limit) {
        return access.hasDatabase()
                ? access.withEngine(engine -> listing(
                        new KeyOverview(engine.spaces()).page(after, limit),
                        engine.installation().keys(),
                        limit))
                : access.withKeys(store -> listing(KeyOverview.withoutDatabase(store, after, limit), store, limit));
    }

    private static WordedReport listing(List<KeyOverview.Line> keys, KeyStore store, int limit) {
        KeySafety custody = store.safety();
        List<String> lines = new ArrayList<>(TextTable.of(
                List.of("id", "policy", "expiry", "state"),
                keys.stream()
                        .map(key -> List.of(key.id(), key.policy(), Objects.toString(key.expiry(), ""), key.state()))
                        .toList()));
        if (keys.size() == limit) {
            lines.add("For more, give --after " + keys.get(limit - 1).id() + ".");
        }
        lines.addAll(finality(custody).each("warning: ", custody.warnings()).list());
        return new WordedReport(new TreeMap<>(Map.of("keys", keys, "custody", custody)), lines, true);
    }

    /**
     * Replaces the master key.
     *
     * @param retireLost whether to destroy the master key of the store that this one replaces
     */
    public WordedReport rotate(boolean retireLost) {
        access.checkKeysAreCurrent()
                .filter(standing -> retireLost)
                .flatMap(PairingState::whyNotCurrent)
                .ifPresent(doubt -> {
                    throw new TenureException("The other store may still be needed, so nothing was changed. " + doubt);
                });
        return access.withKeys(store -> {
            if (retireLost) {
                store.rotation().retireLost();
            }
            MasterKeyRotation.Result result = store.rotation().byHand();
            KeySafety custody = store.safety();
            ReportLines lines = new ReportLines(
                    result.replaced()
                            ? "The master key is replaced, and is held by " + result.holder() + "."
                            : "The master key is unchanged: " + result.holder()
                                    + " is in force already. To replace it, put a new secret before it.");
            if (!result.othersGone()) {
                lines.add(
                        "  An older secret is still in the setting. Take it out on every node, forget it, and run this again with the new one alone.");
            }
            lines.add(finality(custody));
            return new WordedReport(new TreeMap<>(Map.of("rotation", result, "keys", custody)), lines.list(), true);
        });
    }

    /**
     * Moves the key store to the place that these settings name.
     *
     * @param newHolder whether the master key gets another holder there
     */
    public WordedReport move(Map<String, Object> targetSettings, boolean newHolder) {
        KeySource source = access.settings().keys();
        KeySource target = CommandAccess.settings(targetSettings).keys();
        access.checkKeysAreCurrent();
        KeyStoreRelocation.move(source, target);
        return new WordedReport(
                Map.of("location", target.toString()),
                List.of(
                        "Moved the key store to " + target + ", and read it back. " + source
                                + (keepsMasterKey(source, target)
                                        ? " still holds its master key, so do not delete that file."
                                        : " holds no key any more."),
                        "  Give every node the new location" + (newHolder ? " and holder" : "")
                                + ", and restart it. Until then its writes roll back."),
                true);
    }

    private static boolean keepsMasterKey(KeySource source, KeySource target) {
        Optional<Path> old = source.directory();
        try {
            return old.isPresent()
                    && !target.holders().isEmpty()
                    && target.holders().get(0) instanceof FileHolder holder
                    && (holder.file().startsWith(old.get())
                            || holder.file().toRealPath().startsWith(old.get().toRealPath()));
        } catch (IOException e) {
            throw new TenureException(
                    "The key store was moved, but its master key file cannot be found: " + e
                            + ". Keep the old directory.",
                    e);
        }
    }

    /**
     * Destroys the keys that no sweep would reach, or without confirmation says which.
     *
     * @param date gives the date before which keys go, in the database's calendar
     */
    public WordedReport prune(Function<ZoneId, Instant> date, boolean confirm, boolean scheduled) {
        return access.withEngine(engine -> {
            String reason = scheduled ? new SweepApproval(engine.installation(), engine.spaces()).reasonToWait() : "";
            if (!reason.isEmpty()) {
                throw new TenureException("Nothing was pruned. " + SweepApproval.waiting(reason));
            }
            KeyPruning.Report report = engine.prune(
                    engine.spaces().run(space -> date.apply(space.schedule().zone())), confirm);
            ReportLines lines = new ReportLines((confirm ? "Pruned" : "Would prune") + " the values of "
                    + Plural.count(report.deletedRows(), "deleted row") + ", and "
                    + Plural.count(report.unclaimedKeys(), "unclaimed key") + ". No backup "
                    + (confirm ? "gives" : "would give") + " them back.");
            if (report.protectedRows() > 0) {
                lines.add("  Held or retained, and left: " + Plural.count(report.protectedRows(), "deleted row") + ".");
            }
            if (report.undatedRows() > 0) {
                lines.add("  Deleted at an unknown time, and left: " + Plural.count(report.undatedRows(), "row")
                        + ". They count as deleted at the first run with --confirm.");
            }
            lines.each("", report.notes())
                    .add(
                            confirm
                                    ? "  Destroyed " + Plural.count(report.keysDestroyed(), "key") + "."
                                    : "  This was a dry run. To destroy them, add --confirm.");
            return new WordedReport(report, lines.list(), true);
        });
    }

    /** Says whether the keys that were destroyed can still be brought back, and what ends that. */
    public static ReportLines finality(KeySafety custody) {
        return new ReportLines(
                        custody.keysNotFinal() == 0
                                ? "Every destroyed key is final."
                                : "Destroyed, but not final: " + Plural.count(custody.keysNotFinal(), "key") + ".")
                .each("", custody.untilFinal());
    }
}
