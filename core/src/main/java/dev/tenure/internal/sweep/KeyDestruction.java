package dev.tenure.internal.sweep;

import dev.tenure.internal.keystore.Custody;
import dev.tenure.internal.keystore.KeyStore;
import dev.tenure.internal.settle.Patience;
import dev.tenure.internal.shadow.SharedToken;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Optional;

/** The last step of a sweep, after its purges have committed: destroys their keys, and makes that final where it can. */
public final class KeyDestruction {
    private final Workspaces spaces;
    private final Tally tally;
    private final Patience patience = new Patience();

    public KeyDestruction(Workspaces spaces, Tally tally) {
        this.spaces = spaces;
        this.tally = tally;
    }

    /** Destroys the keys in the queue. Returns false if the database and the key store are not both current, so that it may not. */
    public boolean queued() {
        KeyStore keys = spaces.run(Workspace::keys);
        if (isInDoubt()) {
            return false;
        }
        // A copy from before the purge must be behind before any of its keys goes.
        new SharedToken(spaces).advance();
        if (keys.awaitsReplay()) {
            spaces.execute(space -> new DoomedKeys(space).requeue());
            keys.replayed();
        }
        boolean more = true;
        while (more) {
            more = patience.retry(() -> spaces.run(space -> new DoomedKeys(space).recordErased()));
        }
        long pinned = 0;
        for (Optional<DoomedKeys.Round> round = destroy(0);
                round.isPresent();
                round = destroy(round.get().lastKey())) {
            tally.keysDestroyed(round.get().destroyed());
            pinned += round.get().pinned();
        }
        if (pinned > 0) {
            tally.note(pinned + " keys of purged values are pinned by a hold, and are destroyed after its release.");
        }
        return true;
    }

    /**
     * Destroys in a restored store what was destroyed after its key backup. It leaves the database as it is, since in a drill that has
     * a key store of its own, which has yet to do the same.
     */
    public boolean again() {
        if (isInDoubt()) {
            return false;
        }
        tally.keysDestroyed(spaces.run(space -> new DoomedKeys(space).destroyAgain()));
        return true;
    }

    private boolean isInDoubt() {
        Optional<String> doubt = spaces.run(Workspace::standing).doubt();
        doubt.ifPresent(reason -> tally.note("No key was destroyed, so backups keep what was purged. " + reason));
        return doubt.isPresent();
    }

    private Optional<DoomedKeys.Round> destroy(long afterKey) {
        return patience.retry(() -> spaces.run(space -> new DoomedKeys(space).destroy(afterKey)));
    }

    /** A sweep by date also ends the buckets of shared keys, and tidies the queue. */
    void endBuckets(Instant asOf, @Nullable String policy) {
        tally.keysDestroyed(spaces.run(space -> space.keys().destroyShared(space.instance(), asOf, policy)));
        patience.retry(() -> spaces.run(space -> {
            new DoomedKeys(space).forgetFinal();
            return true;
        }));
    }

    /** Replaces the master key, and says what is still in the way of finality. */
    public void finish() {
        KeyStore keys = spaces.run(Workspace::keys);
        keys.rotation().catchUp().ifPresent(tally::note);
        if (tally.keysDestroyed() > 0) {
            Custody custody = keys.custody();
            tally.keysFinal(custody.keysNotFinal() == 0);
            custody.untilFinal().forEach(step -> tally.note("The destroyed keys are not final yet. " + step));
        }
    }
}
