package dev.tenure.internal.files;

import dev.tenure.internal.keys.crypto.Key;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/**
 * All that the key store keeps for a file: the two ends of its hash chain, however many generations lie between them.
 *
 * @param id random; the only thing by which sealed copies and the ledger know the file
 * @param disk where the file's disk was mounted when it was last sealed
 * @param dump whether it seals one database dump, and nothing after it
 * @param lastSealed the last time that a copy was written or found to be up to date
 */
record KeyChain(
        String id,
        FileName file,
        FileName disk,
        String owner,
        boolean dump,
        KeyLife life,
        KeyGeneration oldest,
        KeyGeneration newest,
        Instant firstSealed,
        Instant lastSealed) {

    static KeyChain start(FileName file, FileName disk, String owner, boolean dump, KeyLife life, Instant now) {
        KeyGeneration first = new KeyGeneration(life.generationAt(now), Key.random());
        return new KeyChain(FileVault.newId(), file, disk, owner, dump, life, first, first, now, now);
    }

    /** A clock that was set back moves nothing back. */
    KeyChain sealedAt(Instant now, FileName onDisk) {
        Instant at = now.isAfter(lastSealed) ? now : lastSealed;
        return new KeyChain(
                id, file, onDisk, owner, dump, life, oldest, newest.advanceTo(life.generationAt(at)), firstSealed, at);
    }

    /** Whether any key sealed only copies from before the date. */
    boolean hasKeysBefore(Instant date) {
        return lastSealed.isBefore(date) || life.generationAt(date) > oldest.number();
    }

    /** What is left without the keys that sealed only copies from before the date; empty if that is all of them. */
    Optional<KeyChain> from(Instant date) {
        if (lastSealed.isBefore(date)) {
            return Optional.empty();
        }
        KeyGeneration first = oldest.advanceTo(Math.max(oldest.number(), life.generationAt(date)));
        return Optional.of(new KeyChain(id, file, disk, owner, dump, life, first, newest, firstSealed, lastSealed));
    }

    /** No copy from before this can be opened. */
    Instant readableFrom() {
        return Collections.max(List.of(firstSealed, life.startOf(oldest.number())));
    }

    KeyGeneration generation(long number, Instant now) {
        if (number < oldest.number()) {
            throw new UnopenedCopyException(UnopenedCopyException.Why.REVOKED);
        }
        // A key store from a key backup can catch up with the calendar. A number beyond that could take for ever.
        if (number > Math.max(newest.number(), life.generationAt(now))) {
            throw new UnopenedCopyException(UnopenedCopyException.Why.UNKNOWN_KEY);
        }
        return (number < newest.number() ? oldest : newest).advanceTo(number);
    }

    /** Its name in a report. Many dumps may have had one name. */
    String title() {
        return dump ? file + " (dump of " + firstSealed + ")" : file.toString();
    }
}
