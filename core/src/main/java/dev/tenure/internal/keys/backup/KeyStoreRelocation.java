package dev.tenure.internal.keys.backup;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.pairing.KeyStoreSideToken;
import dev.tenure.internal.keys.store.KeyBackups;
import dev.tenure.internal.keys.store.KeyDirectory;
import dev.tenure.internal.keys.store.KeySource;
import dev.tenure.internal.keys.store.KeyStoreConnection;
import dev.tenure.internal.keys.store.KeyStoreHeader;
import dev.tenure.internal.keys.store.KeyStoreImage;
import dev.tenure.internal.keys.store.KeyStoreTables;
import dev.tenure.internal.keys.store.KeyStoreTransaction;
import dev.tenure.internal.keys.store.MasterKeyRotation;
import dev.tenure.internal.keys.store.StoredLedger;
import dev.tenure.internal.keys.tree.KeyLookup;
import jakarta.annotation.Nullable;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;

/**
 * Fills an empty location with a key store, either by restoring a key backup or by moving another store. If either is
 * interrupted, running it again continues it.
 */
public final class KeyStoreRelocation {
    private static final String RESTORED = "keys-restored";

    private KeyStoreRelocation() {}

    /** All or nothing. The new store has a master key of its own, so the store that was backed up is not harmed if it still exists. */
    public static void restore(
            KeySource target, KeyBackups.Entry backup, @Nullable Instant escrowedUntil, InputStream image) {
        try (KeyStoreConnection database = KeyStoreConnection.at(target, true)) {
            if (!database.exists()) {
                String holderId = database.reserve();
                database.fill((sql, tree) -> {
                    String lost = KeyStoreImage.read(image, sql, tree);
                    // Whoever has an older backup's key can still open it, but this store cannot say when that ends.
                    sql.update("update key_backup set forgotten_in = 1 where forgotten_in = 0 and whole <> "
                            + KeyBackups.LOST_STORE);
                    KeyBackups.record(sql, tree, backup);
                    sql.update(
                            "update key_backup set whole = 1, handed_out = 1, open_until = ? where id = ?",
                            escrowedUntil == null ? 0 : escrowedUntil.toEpochMilli(),
                            backup.id().toString());
                    KeyBackups.recordLostStore(sql, lost, target.clock().instant());
                    sql.update("update store set restored = 1, turn = turn + 1, lineage = ?", holderId);
                    KeyStoreSideToken.awaitDatabases(sql);
                    StoredLedger.append(
                            sql,
                            target.clock().instant(),
                            RESTORED,
                            Map.of("backup", backup.id().toString()));
                });
            } else if (database.raw(false, sql -> wasJustRestored(sql, backup))) {
                database.open(false);
            } else {
                throw database.taken();
            }
            new MasterKeyRotation(database).catchUp();
        }
    }

    private static boolean wasJustRestored(Sql sql, KeyBackups.Entry backup) {
        return sql.number("select format from store") == KeyStoreTables.FORMAT
                && KeyStoreHeader.read(sql).restored()
                && sql
                        .strings("select detail from ledger where kind = ? order by sequence desc limit 1", RESTORED)
                        .stream()
                        .anyMatch(detail -> detail.contains(backup.id().toString()));
    }

    /**
     * The source refuses all work from the start, so the two never both serve. It is emptied only after the target has been read back, and
     * the target destroys nothing until the source and its master key are gone.
     */
    public static void move(KeySource from, KeySource to) {
        checkApart(from, to);
        try (KeyStoreConnection source = KeyStoreConnection.at(from, false).open(false);
                KeyStoreConnection target = KeyStoreConnection.at(to, true)) {
            KeyStoreHeader head = source.raw(false, KeyStoreHeader::read);
            if (!source.raw(false, sql -> source.isAtKnownLocation(sql, head))) {
                throw new TenureException("The key store in " + from
                        + " is not where it was, and may be a copy, whose move would destroy the original's master key."
                        + " If it is the only one, run `tenure keys rotate` on it first.");
            }
            if (!target.exists()) {
                copy(source, target);
            } else if (head.moved() == 0 || !isSuccessor(head, target.open(false))) {
                throw target.taken();
            }
            checkOpens(to);
            if (head.moved() != KeyStoreHeader.MOVED) {
                source.transact(true, true, work -> {
                    checkCopied(work, source, target);
                    Stream.of("page", "vault").forEach(table -> work.sql().update("delete from " + table));
                    return work.sql().update("update store set moved = ?", KeyStoreHeader.MOVED);
                });
            }
            // The source's master key goes only while the target shows that it opens without it.
            checkOpens(to);
            source.master().destroyAllBut(head.holderId(), new byte[0], () -> {});
            arrive(target, head.holderId());
        }
    }

    /** A move that format 2 began recorded no successor. A target that was confirmed by hand remembers the id that it had. */
    private static boolean isSuccessor(KeyStoreHeader source, KeyStoreConnection target) {
        return target.id().equals(source.id())
                && target.read(work -> source.successor().isEmpty()
                        ? source.moved() == KeyStoreHeader.MOVING
                        : work.head().holderId().equals(source.successor())
                                || KeyBackups.lostStores(work.sql()).contains(source.successor()));
    }

    private static void copy(KeyStoreConnection source, KeyStoreConnection target) {
        source.transact(false, true, work -> work.tree().checkRoot());
        String successor = target.reserve();
        ByteArrayOutputStream image = new ByteArrayOutputStream();
        KeyStoreHeader before = source.transact(true, true, work -> {
            // An earlier attempt may have left a whole copy elsewhere.
            if (!work.head().successor().isEmpty() && !work.head().successor().equals(successor)) {
                KeyBackups.recordOriginal(work.sql(), work.head().successor(), source.now());
            }
            KeyBackups.recordOriginal(work.sql(), work.head().holderId(), source.now());
            work.sql()
                    .update(
                            "update store set moved = ?, successor = ?, revision = revision + 1",
                            KeyStoreHeader.MOVING,
                            successor);
            KeyStoreImage.write(work, image, true);
            return work.head();
        });
        try {
            target.fill((sql, tree) -> {
                KeyStoreImage.read(new ByteArrayInputStream(image.toByteArray()), sql, tree);
                sql.update(
                        "update store set place = '', lineage = ?, restored = ?",
                        before.lineage(),
                        before.restored() ? 1 : 0);
            });
        } catch (TenureException e) {
            if (before.moved() == 0 && !target.exists()) {
                source.raw(true, sql -> {
                    KeyBackups.dropOtherStore(sql, before.holderId());
                    return sql.update("update store set moved = 0, successor = ''");
                });
            }
            throw e;
        }
    }

    /** A target that nodes have used since an interrupted move has more than the source, and must still know each of its keys. */
    private static void checkCopied(
            KeyStoreTransaction original, KeyStoreConnection source, KeyStoreConnection target) {
        BigInteger digest = KeyStoreImage.write(original, OutputStream.nullOutputStream(), true);
        boolean whole = target.read(copy ->
                KeyStoreImage.write(copy, OutputStream.nullOutputStream(), true).equals(digest)
                        || continues(copy, original));
        if (!whole) {
            throw new TenureException("The key store in " + target + " differs from the one in " + source
                    + ", which is left whole. Move it to an empty place.");
        }
    }

    private static boolean continues(KeyStoreTransaction copy, KeyStoreTransaction original) {
        AtomicBoolean same = new AtomicBoolean(
                original.sql().strings("select digest from ledger order by sequence desc limit 1").stream()
                        .allMatch(
                                head -> copy.sql().number("select count(*) from ledger where digest = ?", head) == 1));
        original.tree().eachKey(0, (id, key) -> {
            KeyLookup there = copy.tree().find(id);
            if (key instanceof KeyLookup.Found found
                    && !(there instanceof KeyLookup.Destroyed)
                    && !(there instanceof KeyLookup.Found other
                            && Arrays.equals(found.key().material(), other.key().material()))) {
                same.set(false);
            }
            return same.get();
        });
        return same.get();
    }

    private static void arrive(KeyStoreConnection target, String sourceHolderId) {
        target.write(work -> {
            if (work.head().place().isEmpty()) {
                work.sql()
                        .update(
                                "update store set place = ?",
                                target.location(work.sql()).text());
            }
            if (KeyBackups.lostStores(work.sql()).contains(sourceHolderId)) {
                KeyBackups.dropOtherStore(work.sql(), sourceHolderId);
                new StoredLedger(target).append(work, target.now(), "keys-moved", Map.of());
            }
            return true;
        });
        new MasterKeyRotation(target).forgetOld();
    }

    private static void checkApart(KeySource from, KeySource to) {
        KeyDirectory.checkMasterFiles(to.holders(), from.directory());
        KeyDirectory.checkMasterFiles(from.holders(), to.directory());
        Path old = from.directory().map(KeyDirectory::resolved).orElse(null);
        Path next = to.directory().map(KeyDirectory::resolved).orElse(null);
        if (old != null && next != null && !old.equals(next) && (old.startsWith(next) || next.startsWith(old))) {
            throw new TenureException(
                    "One of " + from + " and " + to
                            + " is inside the other, so deleting the old directory could delete the new store. Give a directory apart from it.");
        }
    }

    /** As a node will: on a new connection, and with nothing cached of the master key. */
    private static void checkOpens(KeySource store) {
        try (KeyStoreConnection fresh = KeyStoreConnection.at(store, false).open(false)) {
            fresh.read(work -> work.tree().checkRoot());
        }
    }
}
