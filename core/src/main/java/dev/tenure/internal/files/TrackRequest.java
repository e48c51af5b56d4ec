package dev.tenure.internal.files;

import dev.tenure.TenureException;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A request to track a path, or to change how it is tracked. */
public record TrackRequest(FileName file, KeyLife life, int keep, List<String> exclude) {

    /** Refuses what needs no key store to be refused, and returns the file's owner. */
    public String check(SystemUser user) {
        try {
            FileMetadata stamp = FileMetadata.of(file.path());
            if (stamp.kind() != FileMetadata.Kind.FILE && stamp.kind() != FileMetadata.Kind.DIRECTORY) {
                throw new TenureException(
                        file + " is a device, pipe, socket or broken link. Give a file or a directory.");
            }
            requireOwner(user, stamp.owner());
            return stamp.owner();
        } catch (IOException e) {
            throw FileProblem.failure("track " + file, e);
        }
    }

    /** Returns what it replaced. */
    public Optional<TrackedPath> save(FileKeys keys, SystemUser user, Instant now) {
        String owner = check(user);
        return keys.write(vault -> {
            Optional<TrackedPath> earlier = vault.tracked().at(file);
            earlier.ifPresent(rule -> requireOwner(user, rule.owner()));
            String id = earlier.map(TrackedPath::id).orElseGet(FileVault::newId);
            vault.track(new TrackedPath(id, file, owner, life, keep, exclude));
            vault.vault().log(now, "files-tracked", Map.of("id", id, "keyLife", life.period(), "keep", keep));
            return earlier;
        });
    }

    private void requireOwner(SystemUser user, String owner) {
        if (!user.actsFor(owner)) {
            throw new TenureException(file + " belongs to " + owner
                    + ", and only its owner or root may track it. Run this as one of them.");
        }
    }
}
