package dev.tenure.internal.lifecycle.sweep;

import dev.tenure.internal.keys.store.KeySafety;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.storage.shadow.PairingToken;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.Optional;

/**
 * The last step of a sweep, after its purges have committed. It destroys the keys of the purged values, and replaces
 * the master key so that they cannot come back.
 */
public final class KeyDestruction {
    private final Workspaces spaces;
    private final SweepTotals totals;
    private final LockRetry retry = new LockRetry();

    public KeyDestruction(Workspaces spaces, SweepTotals totals) {
        this.spaces = spaces;
        this.totals = totals;
    }

    /** Destroys the keys in the queue. Returns false if the database and the key store are not both current, so that it may not. */
    boolean queued() {
        KeyStore keys = spaces.run(Workspace::keys);
        if (isInDoubt()) {
            return false;
        }
        // A copy from before the purge must be behind before any of its keys goes.
        new PairingToken(spaces).advance();
        if (keys.awaitsReplay()) {
            spaces.execute(space -> new KeyDestructionQueue(space).requeue());
            keys.replayed();
        }
        boolean more = true;
        while (more) {
            more = retry.retry(() -> spaces.run(space -> new KeyDestructionQueue(space).recordErased()));
        }
        long pinned = 0;
        for (Optional<KeyDestructionQueue.Round> round = destroy(0);
                round.isPresent();
                round = destroy(round.get().lastKey())) {
            totals.keysDestroyed(round.get().destroyed());
            pinned += round.get().pinned();
        }
        if (pinned > 0) {
            totals.note(pinned + " keys of purged values are pinned by a hold, and are destroyed after its release.");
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
        totals.keysDestroyed(spaces.run(space -> new KeyDestructionQueue(space).destroyAgain()));
        return true;
    }

    private boolean isInDoubt() {
        Optional<String> doubt = spaces.run(Workspace::pairingState).whyNotCurrent();
        doubt.ifPresent(reason -> totals.note("No key was destroyed, so backups keep what was purged. " + reason));
        return doubt.isPresent();
    }

    private Optional<KeyDestructionQueue.Round> destroy(long afterKey) {
        return retry.retry(() -> spaces.run(space -> new KeyDestructionQueue(space).destroy(afterKey)));
    }

    /** A sweep by date also ends the buckets of shared keys, and tidies the queue. */
    void endBuckets(Instant asOf, @Nullable String policy) {
        totals.keysDestroyed(spaces.run(space -> space.keys().destroyShared(space.instance(), asOf, policy)));
        retry.retry(() -> spaces.run(space -> {
            new KeyDestructionQueue(space).forgetFinal();
            return true;
        }));
    }

    /** Replaces the master key, and says what is still in the way of finality. */
    public void finish() {
        KeyStore keys = spaces.run(Workspace::keys);
        keys.rotation().catchUp().ifPresent(totals::note);
        if (totals.keysDestroyed() > 0) {
            KeySafety safety = keys.safety();
            totals.keysFinal(safety.keysNotFinal() == 0);
            safety.untilFinal().forEach(step -> totals.note("The destroyed keys are not final yet. " + step));
        }
    }
}
