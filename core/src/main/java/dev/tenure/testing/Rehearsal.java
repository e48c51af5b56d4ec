package dev.tenure.testing;

import dev.tenure.internal.hibernate.TestKitAccess;
import dev.tenure.internal.rehearsal.RehearsalCopies;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.time.LocalDate;

/** A backup that a test took. It can be restored any number of times, and that changes neither the test's rows nor its keys. */
public final class Rehearsal {

    private final TenureKit kit;
    private final byte[] backup;

    Rehearsal(TenureKit kit, byte[] backup) {
        this.kit = kit;
        this.backup = backup;
    }

    /** What a restore would bring back after the sweeps and erasures so far, as if the test's transaction had committed. */
    public Restored restore() {
        return restore(null);
    }

    /** The same, after one more sweep at the start of that day in {@code tenure.zone}. */
    public Restored restoreOn(LocalDate date) {
        return restore(kit.startOf(date));
    }

    private Restored restore(@Nullable Instant sweptAt) {
        TestKitAccess access = kit.access();
        RehearsalCopies copies = new RehearsalCopies(access);
        try {
            RehearsalCopies.Result result = copies.restore(backup, sweptAt);
            Restored restored = new Restored(
                    access.entitiesOn(result.connection()), access.archiveOf(result.engine()), copies::close);
            access.onClear(restored::close);
            return restored;
        } catch (RuntimeException e) {
            copies.close();
            throw e;
        }
    }
}
