package dev.tenure.internal.keys.store;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.tree.DestroyedKeys;
import dev.tenure.internal.keys.tree.KeyTree;
import jakarta.annotation.Nullable;
import java.io.OutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;

/**
 * The key store's record of its key backups, with the key that opens each. A backup is forgotten by destroying that
 * key. Until then, the keys that were destroyed after it are not final.
 */
public final class KeyBackups {
    /** The kind of the stored secrets that hold backup keys. No backup holds those, or the newest would open all the others. */
    static final String KIND = "backup-key";

    /** In place of "whole": the row stands for a store that was lost, with its master key and the key backups that it made later. */
    public static final int LOST_STORE = 2;

    /** The longest that an escrow server releases a key. */
    private static final Duration LONGEST_ESCROW = Duration.ofDays(9);

    /** A backup and its key. */
    public record Entry(UUID id, Instant at, Key key) {}

    private final KeyStoreConnection database;

    KeyBackups(KeyStoreConnection database) {
        this.database = database;
    }

    /** Records a backup before any of it is written, so that from now on no destroyed key counts as final too soon. */
    public Entry begin() {
        Entry entry = new Entry(UUID.randomUUID(), database.now(), Key.random());
        return database.write(work -> record(work.sql(), work.tree(), entry));
    }

    public static Entry record(Sql sql, KeyTree tree, Entry entry) {
        new StoredSecrets(sql, tree).put(KIND, entry.id.toString(), entry.key.material());
        tree.notNeededByData();
        sql.update("delete from key_backup where id = ?", entry.id.toString());
        sql.update(
                "insert into key_backup select ?, (select coalesce(max(number), 0) + 1 from key_backup), ?, turn, added, 0, 0, 0, 0 from store",
                entry.id.toString(),
                entry.at.toEpochMilli());
        return entry;
    }

    /** For a store that was restored. The lost one may have escrowed later key backups. */
    public static void recordLostStore(Sql sql, String holderId, Instant now) {
        recordOtherStore(sql, holderId, now, KeyStoreHeader.read(sql).turn(), true);
    }

    /** For a store that was copied. The original can still open whatever is not final now. */
    public static void recordOriginal(Sql sql, String holderId, Instant now) {
        recordOtherStore(
                sql,
                holderId,
                now,
                finalTurn(sql, now),
                sql.number("select count(*) from key_backup where open_until > 0 and whole = 1") > 0);
    }

    private static void recordOtherStore(Sql sql, String holderId, Instant now, long turn, boolean escrows) {
        sql.update(
                "insert into key_backup values (?, 0, ?, ?, 0, " + LOST_STORE + ", 0, ?, 0) on conflict do nothing",
                holderId,
                now.toEpochMilli(),
                turn,
                escrows ? now.plus(LONGEST_ESCROW).toEpochMilli() : 0);
    }

    /** Takes that back, for a store that is known to hold no key. */
    public static void dropOtherStore(Sql sql, String holderId) {
        sql.update("delete from key_backup where id = ? and whole = " + LOST_STORE, holderId);
    }

    /** What the holder knew the lost stores by, until someone says that they are gone. */
    public static List<String> lostStores(Sql sql) {
        return sql.strings("select id from key_backup where whole = " + LOST_STORE + " and forgotten_in = 0");
    }

    /** Writes the keys and the ledger, as they stand at one moment and in the clear. */
    public void export(OutputStream out) {
        database.read(work -> KeyStoreImage.write(work, out, false));
    }

    /** Says that a backup's key is about to leave the store, perhaps to escrow servers that keep it until a date. */
    public void handOut(UUID id, @Nullable Instant until) {
        database.write(work -> work.sql()
                .update(
                        "update key_backup set handed_out = 1, open_until = coalesce(nullif(?, 0), open_until) where id = ?",
                        until == null ? 0 : until.toEpochMilli(),
                        id.toString()));
    }

    /**
     * Says that a backup has been read back, and forgets the keys of all before the last {@code keep}, and of earlier attempts that never ended. A backup whose key a holder still has stays, and a store that may be a copy forgets none.
     *
     * @return the backups that are forgotten now
     */
    public List<Forgotten> confirm(UUID id, int keep) {
        List<Forgotten> forgotten = database.write(work -> {
            Sql sql = work.sql();
            if (sql.update("update key_backup set whole = 1 where id = ? and forgotten_in = 0", id.toString()) == 0) {
                throw new TenureException(
                        "A later key backup ended first, and this one's key is forgotten. Use that one.");
            }
            boolean original = database.isAtKnownLocation(work);
            List<String> kept = sql.strings(
                    "select id from key_backup where whole = 1 and forgotten_in = 0 order by number desc limit "
                            + keep);
            Map<String, String> held = new BackupHolders(sql).keeping();
            List<Forgotten> going = sql
                    .list(
                            "select id, made_at, handed_out, open_until from key_backup where forgotten_in = 0 and whole <> "
                                    + LOST_STORE
                                    + " and number < (select number from key_backup where id = ?) order by number",
                            row -> new Forgotten(
                                    row.getString(1),
                                    Instant.ofEpochMilli(row.getLong(2)),
                                    row.getLong(3) == 1,
                                    row.getLong(4) == 0 ? null : Instant.ofEpochMilli(row.getLong(4))),
                            id.toString())
                    .stream()
                    .filter(backup -> original && !kept.contains(backup.id) && !held.containsKey(backup.id))
                    .toList();
            forget(work, going.stream().map(Forgotten::id).toList());
            new StoredLedger(database)
                    .append(
                            work,
                            database.now(),
                            "key-backup",
                            Map.of(
                                    "id",
                                    id.toString(),
                                    "forgotten",
                                    going.stream().map(Forgotten::id).toList()));
            return going;
        });
        new MasterKeyRotation(database).catchUp();
        return forgotten;
    }

    /**
     * A backup whose key the store no longer has.
     *
     * @param handedOut whether its key was printed or escrowed
     * @param openUntil until when escrow servers still release it; null if it was not escrowed
     */
    public record Forgotten(
            String id,
            Instant at,
            boolean handedOut,
            @Nullable Instant openUntil) {}

    /** Says that a backup's key is about to go to a holder. */
    public void offer(UUID id, String holder) {
        new StoredLedger(database)
                .append(database.now(), BackupHolders.GIVEN, Map.of("id", id.toString(), "holder", holder));
    }

    /** The newest backup after this one that was offered to the same holder. */
    public Optional<Entry> offeredAfter(UUID id, String holder) {
        return database.read(work -> work
                .sql()
                .list(
                        "select id, made_at from key_backup where forgotten_in = 0 and number > (select number from key_backup where id = ?) order by number desc",
                        row -> Map.entry(row.getString(1), Instant.ofEpochMilli(row.getLong(2))),
                        id.toString())
                .stream()
                .filter(later ->
                        new BackupHolders(work.sql()).of(later.getKey()).equals(Optional.of(holder)))
                .findFirst()
                .map(later -> new Entry(
                        UUID.fromString(later.getKey()),
                        later.getValue(),
                        new Key(work.secrets().get(KIND, later.getKey()).orElseThrow()))));
    }

    public boolean hadHolder(String id) {
        return database.read(work -> new BackupHolders(work.sql()).of(id).isPresent());
    }

    /** What to do about each holder that has the key of another backup than this one. */
    public List<String> otherHolders(UUID id) {
        return database.read(work -> new BackupHolders(work.sql())
                .keeping().entrySet().stream()
                        .filter(held -> !held.getKey().equals(id.toString()))
                        .map(held -> BackupHolders.advice(held.getValue()))
                        .distinct()
                        .toList());
    }

    /** Takes a person's word that no holder will keep a key that it has now. The next backup forgets those. */
    public void retireHolders() {
        new StoredLedger(database).append(database.now(), BackupHolders.RETIRED, Map.of());
    }

    /** Tells this store from its copies, once those have been confirmed. */
    public String lineage() {
        return database.read(work -> work.head().lineage());
    }

    /** Forgets a backup that could not be written. */
    public void abandon(UUID id) {
        database.write(work -> database.isAtKnownLocation(work)
                && forget(
                        work,
                        work.sql().strings("select id from key_backup where id = ? and whole = 0", id.toString())));
    }

    /** It takes a turn, since an older copy of the store has these keys until the master key is replaced. */
    private static boolean forget(KeyStoreTransaction work, List<String> ids) {
        ids.forEach(id -> work.secrets().remove(KIND, id));
        work.tree().save();
        for (String id : ids) {
            work.sql().update("update key_backup set forgotten_in = (select turn from store) where id = ?", id);
            work.sql().update("delete from destruction where turn = (select turn from store)");
        }
        return true;
    }

    /** The whole backups whose keys the store still has, newest first. */
    public List<Entry> remembered() {
        return database.read(work -> work.sql()
                .list(
                        "select id, made_at from key_backup where whole = 1 and forgotten_in = 0 order by number desc",
                        row -> new Entry(
                                UUID.fromString(row.getString(1)),
                                Instant.ofEpochMilli(row.getLong(2)),
                                new Key(work.secrets()
                                        .get(KIND, row.getString(1))
                                        .orElseThrow()))));
    }

    /** Whether a surviving master key or key backup opens any of these destroyed keys. */
    public boolean canBringBack(Set<Long> destroyed) {
        return database.read(work -> !DestroyedKeys.after(work.sql(), finalTurn(work.sql(), database.now()), destroyed)
                .isEmpty());
    }

    /** The last turn whose destroyed keys no surviving master key or key backup opens. */
    static long finalTurn(Sql sql, Instant now) {
        return Math.min(
                KeyStoreHeader.read(sql).forgotten(), oldestSurviving(sql, now).orElse(Long.MAX_VALUE));
    }

    /** The turn of the oldest key backup that can still be opened. */
    static Optional<Long> oldestSurviving(Sql sql, Instant now) {
        return sql
                .longs(
                        "select b.turn from key_backup b, store s where forgotten_in = 0 or forgotten_in > s.forgotten or open_until > ? order by 1 limit 1",
                        now.toEpochMilli())
                .stream()
                .findFirst();
    }
}
