package dev.tenure.internal.keystore;

import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.time.Instant;
import java.util.Map;
import java.util.stream.Stream;

/** Makes a key store in an empty place, from a key backup or from another store. */
public final class Relocation {
    private Relocation() {}

    /** All or nothing. The new store has a master key of its own, so the store that was backed up is not harmed if it still exists. */
    public static void restore(
            KeySource target, KeyBackups.Entry backup, @Nullable Instant escrowedUntil, InputStream image) {
        try (KeyDatabase database = KeyDatabase.at(target, true).fill((sql, tree) -> {
            String lost = StoreImage.read(image, sql, tree);
            // Whoever has an older backup's key can still open it, but this store cannot say when that ends.
            sql.update("update key_backup set forgotten_in = 1 where forgotten_in = 0 and whole <> "
                    + KeyBackups.LOST_STORE);
            KeyBackups.record(sql, tree, backup);
            sql.update(
                    "update key_backup set whole = 1, handed_out = 1, open_until = ? where id = ?",
                    escrowedUntil == null ? 0 : escrowedUntil.toEpochMilli(),
                    backup.id().toString());
            KeyBackups.recordLostStore(sql, lost, target.clock().instant());
            sql.update("update store set restored = 1, turn = turn + 1");
            StoredLedger.append(
                    sql,
                    target.clock().instant(),
                    "keys-restored",
                    Map.of("backup", backup.id().toString()));
        })) {
            new Rotation(database).catchUp();
        }
    }

    /**
     * The source refuses all work from the start, so the two never both serve. It is emptied only after the target has been
     * read back. If this is interrupted, running it again goes on.
     */
    public static void move(KeySource from, KeySource to) {
        try (KeyDatabase source = KeyDatabase.at(from, false).open(false);
                KeyDatabase target = KeyDatabase.at(to, true)) {
            boolean resumed = source.transact(false, true, work -> work.head().moved() == 1);
            if (!resumed && target.exists()) {
                throw new TenureException(
                        "There is a key store in " + to + " already, and it is never replaced. Give an empty place.");
            }
            if (!resumed && !source.read(new Rotation(source)::isHome)) {
                throw new TenureException("The key store in " + from
                        + " is not where it was, and may be a copy, whose move would destroy the original's master key."
                        + " If it is the only one, run `tenure keys rotate` on it first.");
            }
            ByteArrayOutputStream image = new ByteArrayOutputStream();
            BigInteger digest = source.transact(true, true, work -> {
                work.sql().update("update store set moved = 1, revision = revision + 1");
                return StoreImage.write(work, image, true);
            });
            copy(source, target, image.toByteArray());
            if (!target.read(work -> StoreImage.write(work, OutputStream.nullOutputStream(), true))
                    .equals(digest)) {
                throw new TenureException("The key store in " + to + " differs from the one in " + from
                        + ", which is left whole. Move it to an empty place.");
            }
            StoreHead head = source.transact(true, true, work -> {
                Stream.of("page", "vault").forEach(table -> work.sql().update("delete from " + table));
                work.sql().update("update store set moved = 2");
                return work.head();
            });
            source.master().destroyAllBut(head.holderId(), new byte[0]);
            new StoredLedger(target).append(target.now(), "keys-moved", Map.of());
        }
    }

    private static void copy(KeyDatabase source, KeyDatabase target, byte[] image) {
        if (target.exists()) {
            target.open(false);
            return;
        }
        try {
            target.fill((sql, tree) -> StoreImage.read(new ByteArrayInputStream(image), sql, tree));
        } catch (TenureException e) {
            if (!target.exists()) {
                source.raw(true, sql -> sql.update("update store set moved = 0"));
            }
            throw e;
        }
    }
}
