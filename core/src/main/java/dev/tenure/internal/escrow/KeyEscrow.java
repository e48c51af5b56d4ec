package dev.tenure.internal.escrow;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.escrow.EscrowException.Reason;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.paper.Share;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Splits a backup key among a site's escrow servers, and gets it back from enough of them. */
public final class KeyEscrow {
    private static final Duration TIMEOUT = Duration.ofSeconds(15);

    /**
     * An escrowed key.
     *
     * @param json one line with no secret, to be stored with the backup and given to {@link #release}
     * @param until from this moment the servers can no longer release the key
     * @param warnings sentences for the operator, such as one for each server that holds no share
     */
    public record Sealed(String json, Instant until, List<String> warnings) {}

    private final SiteFile site;
    private final Clock clock;

    KeyEscrow(SiteFile site, Clock clock) {
        this.site = site;
        this.clock = clock;
    }

    /** Reads and checks a site's escrow file. No server is asked yet. */
    public static KeyEscrow of(Path siteFile, Map<String, String> environment, Clock clock) {
        return new KeyEscrow(SiteFile.read(siteFile, environment, TIMEOUT), clock);
    }

    /** The {@link Sealed#until} of an earlier seal. */
    public static Instant until(String sealed) {
        return EscrowedKey.parse(sealed).until();
    }

    /**
     * Seals a share to each server, and keeps those that were then released correctly.
     *
     * @throws EscrowException if they are fewer than the threshold
     */
    public Sealed seal(UUID backup, Key key) {
        Instant now = clock.instant();
        List<EscrowClient> servers = site.servers();
        List<Share> shares = Share.split(key, site.threshold(), servers.size());
        ServerAnswers<EscrowedShare> asked = ServerAnswers.of(
                servers,
                server -> server.seal(backup, shares.get(servers.indexOf(server)), site.type(), now),
                answers -> false);
        List<EscrowedShare> proven = asked.answers().stream()
                .sorted(Comparator.comparing(EscrowedShare::index))
                .toList();
        requireDistinct(proven);
        if (proven.size() < site.threshold()) {
            throw tooFew(asked, "The backup key was not escrowed", proven.size(), site.threshold());
        }
        EscrowedKey sealed = new EscrowedKey(backup, site.threshold(), EscrowedKey.digest(backup, key), proven);
        List<String> warnings = new ArrayList<>();
        asked.lines().forEach(line -> warnings.add("No share is escrowed with one server: " + line));
        if (sealed.until().isBefore(now.plus(Duration.ofDays(1)))) {
            warnings.add("The servers can release this key for less than a day, until " + sealed.until()
                    + ". Choose a higher \"type\" in the escrow file.");
        }
        return new Sealed(sealed.json(), sealed.until(), List.copyOf(warnings));
    }

    /**
     * Has the servers release a key. The threshold is the one it was sealed with.
     *
     * @throws EscrowException if too few give their true shares
     */
    public Key release(UUID backup, String json) {
        EscrowedKey sealed = EscrowedKey.parse(json);
        if (!sealed.backup().equals(backup)) {
            throw damaged("belongs to another key backup");
        }
        Set<String> urls = site.servers().stream().map(EscrowClient::url).collect(Collectors.toSet());
        List<EscrowedShare> strays = sealed.shares().stream()
                .filter(share -> !urls.contains(share.server()))
                .toList();
        // A server that the backup does not name may be one that has a new URL.
        Function<EscrowClient, List<EscrowedShare>> candidates = server -> sealed.shares().stream()
                .filter(share -> share.server().equals(server.url()))
                .findFirst()
                .map(List::of)
                .orElse(strays);
        ServerAnswers<Share> asked = ServerAnswers.of(
                site.servers().stream()
                        .filter(server -> !candidates.apply(server).isEmpty())
                        .toList(),
                server -> releaseAny(server, backup, candidates.apply(server)),
                answers -> distinct(answers).size() >= sealed.threshold());
        Collection<Share> shares = distinct(asked.answers());
        if (shares.size() < sealed.threshold()) {
            throw notReleased(asked, sealed, strays);
        }
        Key key = Share.join(shares);
        if (!EscrowedKey.digest(backup, key).equals(sealed.digest())) {
            throw damaged("was altered");
        }
        return key;
    }

    private static Share releaseAny(EscrowClient server, UUID backup, List<EscrowedShare> candidates) {
        List<EscrowException> failures = new ArrayList<>();
        for (EscrowedShare candidate : candidates) {
            try {
                return server.release(backup, candidate);
            } catch (EscrowException e) {
                if (e.reason() == Reason.UNREACHABLE || e.reason() == Reason.NOT_AUTHORISED) {
                    throw e;
                }
                failures.add(e);
            }
        }
        throw failures.get(0);
    }

    private EscrowException notReleased(ServerAnswers<Share> asked, EscrowedKey sealed, List<EscrowedShare> strays) {
        long movedOn = asked.count(Reason.MOVED_ON);
        // Past the date, one server's word is enough to stop the operator from chasing those that are down.
        if (sealed.shares().size() - movedOn < sealed.threshold()
                || (movedOn > 0 && !clock.instant().isBefore(sealed.until()))) {
            return asked.failure(
                    Reason.MOVED_ON,
                    "The escrow servers have moved on: they kept this backup's key until " + sealed.until()
                            + ". Use a newer key backup, or this one's papers.");
        }
        int released = distinct(asked.answers()).size();
        Set<Integer> found = asked.answers().stream().map(Share::index).collect(Collectors.toSet());
        strays.stream()
                .filter(share -> !found.contains(share.index()))
                .forEach(share -> asked.failures()
                        .put(
                                share.server(),
                                new EscrowException(
                                        Reason.UNREACHABLE,
                                        "holds a share, but is not in the escrow file. Add it if you trust it.")));
        return tooFew(asked, "The backup key was not released", released, sealed.threshold());
    }

    private static EscrowException tooFew(ServerAnswers<?> asked, String outcome, int answered, int needed) {
        Reason reason = asked.obstacle(needed - answered);
        String why = switch (reason) {
            case NOT_AUTHORISED -> "this site is not authorised";
            case UNREACHABLE -> "escrow servers are unreachable";
            case FAULTY, MOVED_ON -> "escrow servers are at fault";
        };
        return asked.failure(
                reason,
                outcome + ", because " + why + ". It takes " + Plural.count(needed, "server") + ", and " + answered
                        + " served:");
    }

    private static void requireDistinct(List<EscrowedShare> shares) {
        Map<String, String> servers = new HashMap<>();
        for (EscrowedShare share : shares) {
            String same = servers.put(share.envelope().key(), share.server());
            if (same != null) {
                throw new EscrowException(
                        Reason.FAULTY,
                        same + " and " + share.server()
                                + " are the same escrow server, which would hold two shares. List it once.");
            }
        }
    }

    private static Collection<Share> distinct(List<Share> shares) {
        return shares.stream()
                .collect(Collectors.toMap(Share::index, share -> share, (first, second) -> first))
                .values();
    }

    private static TenureException damaged(String how) {
        return new TenureException("The key backup's escrow record " + how + ". Use another copy of the key backup.");
    }
}
