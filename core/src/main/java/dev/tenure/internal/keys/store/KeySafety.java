package dev.tenure.internal.keys.store;

import dev.tenure.MasterKeyHolder;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.tree.DestroyedKeys;
import jakarta.annotation.Nullable;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A report on whether the keys could be lost, and whether destroyed ones could come back. The command line prints it,
 * also as JSON.
 *
 * @param masterKey the holder that opens the store
 * @param keysNotFinal destroyed keys that an older master key or a key backup still opens
 * @param untilFinal what makes those final; empty if there are none
 * @param lastKeyBackup null if there is none
 * @param keysOutsideBackup whether keys have been made since then
 * @param warnings what could lose keys, and the fix
 */
public record KeySafety(
        String location,
        String masterKey,
        long keysNotFinal,
        List<String> untilFinal,
        @Nullable Instant lastKeyBackup,
        boolean keysOutsideBackup,
        List<String> warnings) {
    public static final String KEY_NOT_HANDED_OUT =
            "The key of the newest key backup is only in the key store, and would be lost with it. Run `tenure keys print`.";

    /** How many keys came back with an older copy of the store and may have been destroyed before, as the ledger last had it. */
    public record Revived(long keys, String lastKey) {
        public static final String KIND = "keys-revived";

        static Revived read(Sql sql) {
            return sql.first(
                            "select detail from ledger where kind = ? order by sequence desc limit 1",
                            row -> Json.read(row.getString(1), Revived.class),
                            KIND)
                    .orElse(new Revived(0, "0"));
        }
    }

    private record Newest(Instant at, long added, boolean handedOut, long openUntil) {}

    static KeySafety of(KeyStoreConnection database, KeyStoreTransaction work) {
        Sql sql = work.sql();
        Instant now = database.now();
        MasterKeyRotation rotation = new MasterKeyRotation(database);
        MasterKeyHolder holder = rotation.holder(work);
        long destroyed = DestroyedKeys.countAfter(sql, KeyBackups.finalTurn(sql, now));
        long revived = Revived.read(sql).keys();
        List<String> steps = new ArrayList<>(
                destroyed == 0 ? List.of() : untilFinal(work, rotation, database.isAtKnownLocation(work), now));
        if (revived > 0) {
            steps.add(
                    "This store was confirmed as an older copy, and has keys that the lost one may have destroyed. A day later or more, run `tenure keys prune --before DATE --confirm` with a date after the take-over.");
        }
        Optional<Newest> newest = sql.first(
                "select made_at, added, handed_out, open_until from key_backup where whole = 1 and forgotten_in = 0 order by number desc limit 1",
                row -> new Newest(
                        Instant.ofEpochMilli(row.getLong(1)), row.getLong(2), row.getLong(3) == 1, row.getLong(4)));
        boolean outside = !database.source().inMemory()
                && work.head().added() > newest.map(Newest::added).orElse(0L);
        List<String> warnings = new ArrayList<>();
        if (!database.isAtKnownLocation(work)) {
            warnings.add(MasterKeyRotation.ELSEWHERE);
        }
        if (outside) {
            warnings.add("Data depends on keys that no key backup holds yet. Run `tenure keys backup`.");
        }
        if (newest.filter(backup -> !backup.handedOut).isPresent()) {
            warnings.add(KEY_NOT_HANDED_OUT);
        }
        if (newest.filter(backup -> backup.openUntil != 0 && backup.openUntil <= now.toEpochMilli())
                .isPresent()) {
            warnings.add(
                    "The escrow servers no longer release the key of the newest key backup. Run `tenure keys backup`.");
        }
        if (!holder.equals(database.master().first())) {
            warnings.add("The master key is not yet with "
                    + MasterKey.name(database.master().first()) + ". Run `tenure keys rotate`.");
        }
        return new KeySafety(
                database.toString(),
                MasterKey.name(holder),
                destroyed + revived,
                steps,
                newest.map(Newest::at).orElse(null),
                outside,
                warnings);
    }

    private static List<String> untilFinal(
            KeyStoreTransaction work, MasterKeyRotation rotation, boolean atKnownLocation, Instant now) {
        Sql sql = work.sql();
        KeyStoreHeader head = work.head();
        List<String> steps = new ArrayList<>();
        if (head.forgotten() < head.turn()) {
            steps.add(
                    !atKnownLocation
                            ? MasterKeyRotation.ELSEWHERE
                            : rotation.holder(work).makesKeys() && head.rotated() < head.turn()
                                    ? "The master key has yet to be replaced. Run `tenure keys rotate`."
                                    : head.rotated() < head.turn()
                                            ? "The master key's secret still opens older copies of the key store. Run `tenure keys rotate` with a new one before it."
                                            : "An older master key is still held. Take an old secret out of the setting, forget it, and run `tenure keys rotate`.");
        }
        if (!KeyBackups.lostStores(sql).isEmpty()) {
            steps.add(
                    "The store that this one was restored for, or copied from, may survive. Once it is gone for good, and so is the paper of its later key backups,"
                            + " run `tenure keys rotate --retire-lost`.");
        }
        if (sql
                .longs("select turn from key_backup where forgotten_in = 0 and whole <> " + KeyBackups.LOST_STORE)
                .stream()
                .anyMatch(turn -> DestroyedKeys.countAfter(sql, turn) > 0)) {
            steps.add("A key backup still holds them. Run `tenure keys backup` until that one is forgotten.");
        }
        new BackupHolders(sql).keeping().forEach((backup, holder) -> {
            if (sql.number(
                            "select count(*) from key_backup where whole = 1 and number > (select number from key_backup where id = ?)",
                            backup)
                    > 0) {
                if (!steps.contains(BackupHolders.advice(holder))) {
                    steps.add(BackupHolders.advice(holder));
                }
            }
        });
        sql.longs(
                        "select open_until from key_backup where forgotten_in > 0 and open_until > ? and turn < (select max(turn) from destruction) order by 1 desc limit 1",
                        now.toEpochMilli())
                .forEach(until -> steps.add("Escrow servers may release the key of an older key backup until "
                        + Instant.ofEpochMilli(until) + "."));
        return steps;
    }
}
