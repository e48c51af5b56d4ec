package dev.tenure.internal.files;

import dev.tenure.TenureException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;

/** Forgets the keys of sealed copies: on request, by expiry or by pruning. Holds are checked in the transaction that destroys. */
public final class KeyRevocation {
    /**
     * Whose keys were forgotten, or would be.
     *
     * @param revoked files of which no copy can be opened any more
     * @param shortened files that lost their older copies only
     * @param kept files that a hold or their owner's rights protected
     * @param olderCopiesLeft files whose copies from before the date may share a key with later ones, which stays
     * @param untracked tracked paths that no longer exist and have no keys left
     */
    public record Report(
            boolean dryRun,
            List<String> revoked,
            List<String> shortened,
            List<FileProblem> kept,
            List<FileProblem> olderCopiesLeft,
            List<String> untracked) {}

    private record Cut(String chain, Instant before) {}

    private final FileKeys keys;
    private final Instant now;
    private final boolean dryRun;
    private final Map<String, String> revoked = new LinkedHashMap<>();
    private final List<String> shortened = new ArrayList<>();
    private final List<FileProblem> kept = new ArrayList<>();

    public KeyRevocation(FileKeys keys, Instant now, boolean dryRun) {
        this.keys = keys;
        this.now = now;
        this.dryRun = dryRun;
    }

    /** Without a date, all copies go. */
    public Report revoke(PathScope scope, Optional<Instant> before, SystemUser user) {
        List<KeyChain> chains = keys.chains(scope);
        TrackedPaths tracked = keys.read(FileVault::tracked);
        FileName name = scope.name();
        if (chains.isEmpty()
                && tracked.at(name).isEmpty()
                && !tracked.anyBelow(name)
                && (name.gone() || tracked.governing(name).isEmpty())) {
            throw new TenureException(
                    "This key store has no keys for " + name + ": it was never sealed under that name, or is"
                            + " revoked already. `tenure files status` shows what there is.");
        }
        cut(permitted(chains, before.orElse(Instant.MAX), user), "revoke");
        return before.map(date -> report(sharingKeys(chains, date), List.of()))
                .orElseGet(() -> report(List.of(), untrackGone(scope, chains, user)));
    }

    /** Dumps are moved away as a matter of course, so their absence means nothing. */
    public Report prune(PathScope scope, Instant before, SystemUser user) {
        List<KeyChain> chains = keys.chains(scope);
        cut(
                permitted(
                        chains.stream()
                                .filter(chain -> !chain.dump()
                                        && chain.lastSealed().isBefore(before)
                                        && chain.file().gone())
                                .toList(),
                        before,
                        user),
                "prune");
        return report(List.of(), untrackGone(scope, chains, user));
    }

    /** The caller makes sure that each of these files is gone, is left out or has a durable copy of today. */
    Report expire(List<KeyChain> chains) {
        TrackedPaths tracked = keys.read(FileVault::tracked);
        cut(
                chains.stream()
                        .flatMap(chain -> tracked
                                .governing(chain.file())
                                .flatMap(rule -> rule.horizon(now))
                                .filter(chain::hasKeysBefore)
                                .map(horizon -> new Cut(chain.id(), horizon))
                                .stream())
                        .toList(),
                "expiry");
        return report(List.of(), List.of());
    }

    private List<Cut> permitted(List<KeyChain> chains, Instant before, SystemUser user) {
        List<Cut> cuts = new ArrayList<>();
        for (KeyChain chain : chains) {
            if (chain.hasKeysBefore(before)) {
                objection(chain, user).ifPresentOrElse(kept::add, () -> cuts.add(new Cut(chain.id(), before)));
            }
        }
        return cuts;
    }

    /** Both owners count: making a file of the same name, or having given one away, gives no right to the other's copies. */
    private static Optional<FileProblem> objection(KeyChain chain, SystemUser user) {
        try {
            String owner =
                    user.root() || !user.actsFor(chain.owner()) || chain.file().gone()
                            ? chain.owner()
                            : Files.getOwner(chain.file().path(), LinkOption.NOFOLLOW_LINKS)
                                    .getName();
            return user.actsFor(owner)
                    ? Optional.empty()
                    : Optional.of(new FileProblem(
                            chain.title(), "it belongs to " + owner + ", and only its owner or root may revoke it"));
        } catch (IOException e) {
            return Optional.of(FileProblem.of(chain.title(), e));
        }
    }

    private void cut(List<Cut> cuts, String cause) {
        for (List<Cut> batch : FileKeys.batches(cuts)) {
            Function<FileVault, Boolean> work = vault -> {
                Function<KeyChain, List<String>> holds = vault.holdNames();
                Map<Instant, List<String>> done = new TreeMap<>();
                for (Cut cut : batch) {
                    vault.chain(cut.chain)
                            .filter(chain -> chain.hasKeysBefore(cut.before)
                                    && cut(vault, chain, cut.before, holds.apply(chain)))
                            .ifPresent(chain -> done.computeIfAbsent(cut.before, date -> new ArrayList<>())
                                    .add(chain.id()));
                }
                done.forEach((before, ids) -> vault.vault()
                        .log(
                                now,
                                "files-revoked",
                                Map.of(
                                        "cause",
                                        cause,
                                        "before",
                                        before.equals(Instant.MAX) ? "" : before.toString(),
                                        "files",
                                        ids)));
                return true;
            };
            if (dryRun) {
                keys.read(work);
            } else {
                keys.write(work);
            }
        }
    }

    /** Returns whether it destroyed a key. */
    private boolean cut(FileVault vault, KeyChain chain, Instant before, List<String> holds) {
        if (!holds.isEmpty()) {
            kept.add(new FileProblem(chain.title(), "held by " + String.join(", ", holds)));
            return false;
        }
        Optional<KeyChain> rest = chain.from(before);
        rest.ifPresentOrElse(left -> shortened.add(chain.title()), () -> revoked.put(chain.id(), chain.title()));
        if (!dryRun) {
            rest.ifPresentOrElse(vault::shorten, () -> vault.revoke(chain));
        }
        return !dryRun;
    }

    private static List<FileProblem> sharingKeys(List<KeyChain> chains, Instant date) {
        return chains.stream()
                .flatMap(chain -> chain.from(date).stream())
                .filter(rest -> rest.readableFrom().isBefore(date))
                .map(rest -> new FileProblem(
                        rest.title(), "copies since " + rest.readableFrom() + " share a key with ones that must stay"))
                .toList();
    }

    /** A name can be as telling as the content, so it goes with the last key. */
    private List<String> untrackGone(PathScope scope, List<KeyChain> chains, SystemUser user) {
        List<TrackedPath> gone = keys.read(FileVault::tracked).all().stream()
                .filter(rule -> scope.contains(rule.file())
                        && user.actsFor(rule.owner())
                        && rule.file().gone())
                .filter(rule -> chains.stream()
                        .noneMatch(chain -> rule.file().contains(chain.file()) && !revoked.containsKey(chain.id())))
                .toList();
        if (!dryRun) {
            FileKeys.batches(gone)
                    .forEach(batch -> keys.write(vault -> {
                        batch.forEach(vault::untrack);
                        vault.vault()
                                .log(
                                        now,
                                        "files-untracked",
                                        Map.of(
                                                "ids",
                                                batch.stream()
                                                        .map(TrackedPath::id)
                                                        .toList()));
                        return true;
                    }));
        }
        return gone.stream().map(rule -> rule.file().toString()).toList();
    }

    private Report report(List<FileProblem> olderCopiesLeft, List<String> untracked) {
        return new Report(dryRun, List.copyOf(revoked.values()), shortened, kept, olderCopiesLeft, untracked);
    }
}
