package dev.tenure.internal.escrow;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.keys.crypto.Key;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * A server's private keys. The files are all its state: the newest says which day it has reached, and a day's keys are
 * made before older ones are destroyed, so whatever a crash interrupts is finished at the next start.
 */
final class DailyKeyRing {
    /** A longer gap between two runs may be a wrong clock, which must not destroy keys. */
    static final int MOST_DAYS_DOWN = 3;

    private static final String FORMAT = "tenure-escrow-key 1";

    /** Today's public key of a type. */
    record Published(String publicKey, LocalDate until) {}

    private final PrivateDirectory folder;
    private final Supplier<Instant> time;
    private final Consumer<String> log;
    private LocalDate today;
    private boolean settled;

    /** @param confirmed the date according to the operator */
    DailyKeyRing(PrivateDirectory folder, Supplier<Instant> time, @Nullable LocalDate confirmed, Consumer<String> log)
            throws IOException {
        this.folder = folder;
        this.time = time;
        this.log = log;
        folder.create();
        LocalDate now = EscrowProtocol.dayOf(time.get());
        LocalDate reached = keys().stream()
                .map(DailyKeyName::made)
                .max(Comparator.naturalOrder())
                .orElse(now);
        boolean doubtful = now.isAfter(reached.plusDays(MOST_DAYS_DOWN)) || now.isBefore(reached.minusDays(1));
        if (doubtful && !now.equals(confirmed)) {
            throw new TenureException("This server last ran on " + reached + ", and its clock says " + now
                    + " (UTC). No key was touched. If the clock is wrong, set it. If it is right, start once with --today "
                    + now + ", which destroys the keys that are due by then.");
        }
        today = doubtful || now.isAfter(reached) ? now : reached;
        for (DailyKeyName key : keys()) {
            // Made under a clock that was ahead, it would otherwise outlive its type.
            if (key.made().isAfter(today)) {
                folder.rename(key.file(), new DailyKeyName(today.plusDays(key.type()), key.type(), key.id()).file());
            }
        }
        settle();
    }

    /** Catches up with the time, never backwards. A failure is logged and tried again, so that releases go on. */
    synchronized LocalDate turn() {
        LocalDate now = EscrowProtocol.dayOf(time.get());
        if (now.isAfter(today)) {
            today = now;
            settled = false;
        }
        if (!settled) {
            try {
                settle();
            } catch (IOException e) {
                log.accept("Could not replace the keys in " + folder.path() + ": " + e + ". Check the disk.");
            }
        }
        return today;
    }

    synchronized Published publish(int type) throws IOException {
        LocalDate until = today.plusDays(type);
        Optional<Key> existing = find(key -> key.type() == type && key.until().equals(until));
        Key seed = existing.orElseGet(Key::random);
        String publicKey = ShareEnvelope.publicKey(seed);
        if (existing.isEmpty()) {
            folder.write(new DailyKeyName(until, type, ShareEnvelope.idOf(publicKey)).file(), FORMAT, seed);
        }
        return new Published(publicKey, until);
    }

    /** A key that is due is not given out, even if its file could not be destroyed. */
    synchronized Optional<Key> seed(String id) throws IOException {
        return find(key -> key.id().equals(id) && key.until().isAfter(today));
    }

    private void settle() throws IOException {
        int destroyed;
        try {
            for (int type = 1; type <= EscrowProtocol.TYPES; type++) {
                publish(type);
            }
        } finally {
            // A full disk must not keep old keys alive.
            destroyed = destroyDue();
        }
        settled = true;
        log.accept("The keys of " + today + " are ready; destroyed " + Plural.count(destroyed, "older key") + ".");
    }

    private int destroyDue() throws IOException {
        List<String> due = folder.names().stream()
                .filter(name -> name.endsWith(PrivateDirectory.DRAFT)
                        || DailyKeyName.named(name)
                                .filter(key -> !key.until().isAfter(today))
                                .isPresent())
                .toList();
        IOException failure = null;
        for (String name : due) {
            try {
                folder.destroy(name);
            } catch (IOException e) {
                failure = e;
            }
        }
        if (failure != null) {
            throw failure;
        }
        return due.size();
    }

    private Optional<Key> find(Predicate<DailyKeyName> wanted) throws IOException {
        for (DailyKeyName key : keys().stream().filter(wanted).toList()) {
            Optional<Key> seed = folder.read(key.file(), FORMAT)
                    .filter(read ->
                            ShareEnvelope.idOf(ShareEnvelope.publicKey(read)).equals(key.id()));
            if (seed.isPresent()) {
                return seed;
            }
            log.accept(folder.path().resolve(key.file())
                    + " is damaged, so what was sealed to it is lost. Check the disk.");
        }
        return Optional.empty();
    }

    private List<DailyKeyName> keys() throws IOException {
        return folder.names().stream()
                .flatMap(name -> DailyKeyName.named(name).stream())
                .toList();
    }
}
