package dev.tenure.cli.internal.files;

import dev.tenure.TenureException;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A request to track a path, or to change how it is tracked. */
record Tracking(FileName file, KeyLife life, int keep, List<String> exclude) {

    /** Refuses what needs no key store to be refused, and returns the file's owner. */
    String check(User user) {
        try {
            Stamp stamp = Stamp.of(file.path());
            if (stamp.kind() != Stamp.Kind.FILE && stamp.kind() != Stamp.Kind.DIRECTORY) {
                throw new TenureException(
                        file + " is a device, pipe, socket or broken link. Give a file or a directory.");
            }
            requireOwner(user, stamp.owner());
            return stamp.owner();
        } catch (IOException e) {
            throw Problem.failure("track " + file, e);
        }
    }

    /** Returns what it replaced. */
    Optional<Tracked> save(FileKeys keys, User user, Instant now) {
        String owner = check(user);
        return keys.write(vault -> {
            Optional<Tracked> earlier = vault.tracked().at(file);
            earlier.ifPresent(rule -> requireOwner(user, rule.owner()));
            String id = earlier.map(Tracked::id).orElseGet(FileVault::newId);
            vault.track(new Tracked(id, file, owner, life, keep, exclude));
            vault.vault().log(now, "files-tracked", Map.of("id", id, "keyLife", life.period(), "keep", keep));
            return earlier;
        });
    }

    private void requireOwner(User user, String owner) {
        if (!user.actsFor(owner)) {
            throw new TenureException(file + " belongs to " + owner
                    + ", and only its owner or root may track it. Run this as one of them.");
        }
    }
}
