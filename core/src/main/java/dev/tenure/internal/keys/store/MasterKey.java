package dev.tenure.internal.keys.store;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.crypto.Key;
import dev.tenure.internal.keys.master.FileHolder;
import dev.tenure.internal.keys.master.MasterKeyHolders;
import jakarta.annotation.Nullable;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Asks the holders of a store's master key to wrap and unwrap the root key, and remembers the root key that was last
 * unwrapped.
 */
public final class MasterKey {
    /** The key of the root page, and who unwrapped it from what. */
    record Opened(String wrapped, Key root, MasterKeyHolder holder) {}

    private final List<MasterKeyHolder> holders;
    private volatile @Nullable Opened opened;

    MasterKey(List<MasterKeyHolder> holders) {
        this.holders = holders;
    }

    MasterKeyHolder first() {
        return holders.get(0);
    }

    /** Asks the holders only when the master key has been replaced. Empty if none has it. */
    Optional<Opened> open(KeyStoreHeader head) {
        Opened known = opened;
        return known != null && known.wrapped.equals(head.wrapped()) ? Optional.of(known) : ask(head);
    }

    /** A holder that cannot be reached matters only if no other has the key. */
    Optional<Opened> ask(KeyStoreHeader head) {
        Optional<TenureException> failure = Optional.empty();
        for (MasterKeyHolder holder : holders) {
            try {
                Optional<byte[]> root = call(holder, () -> holder.unwrap(head.holderId(), head.wrappedBytes()))
                        .filter(bytes -> bytes.length == Key.BYTES);
                if (root.isPresent()) {
                    Opened found = new Opened(head.wrapped(), new Key(root.get()), holder);
                    opened = found;
                    return Optional.of(found);
                }
            } catch (TenureException e) {
                failure = failure.or(() -> Optional.of(e));
            }
        }
        if (failure.isPresent()) {
            throw failure.get();
        }
        return Optional.empty();
    }

    /** Has a holder wrap a root key, checks that it unwraps again, and stores the result. */
    static void wrap(Sql sql, MasterKeyHolder holder, Key root) {
        String store = KeyStoreHeader.read(sql).holderId();
        byte[] wrapped = call(holder, () -> holder.wrap(store, root.material()));
        if (call(holder, () -> holder.unwrap(store, wrapped))
                .filter(back -> Arrays.equals(back, root.material()))
                .isEmpty()) {
            throw new TenureException("The holder of the master key, " + name(holder)
                    + ", does not unwrap what it has wrapped, so nothing was changed. Correct it.");
        }
        sql.update(
                "update store set wrapped = ?, rotated = turn",
                Base64.getEncoder().encodeToString(wrapped));
    }

    /**
     * Returns whether no holder has another key left.
     *
     * @param checkLock throws if the store's write lock was lost with its connection, so that another node may have made a newer key
     */
    public boolean destroyAllBut(String store, byte[] wrapped, Runnable checkLock) {
        boolean gone = true;
        for (MasterKeyHolder holder : holders) {
            checkLock.run();
            gone &= call(
                    holder,
                    () -> holder instanceof FileHolder file
                            ? file.destroyAllBut(store, wrapped, checkLock)
                            : holder.destroyAllBut(store, wrapped));
        }
        return gone;
    }

    boolean anyOpens(String store, byte[] wrapped) {
        return holders.stream().anyMatch(holder -> opens(holder, store, wrapped));
    }

    static boolean opens(MasterKeyHolder holder, String store, byte[] wrapped) {
        return call(holder, () -> holder.unwrap(store, wrapped)).isPresent();
    }

    private static <T> T call(MasterKeyHolder holder, Supplier<T> call) {
        try {
            return call.get();
        } catch (TenureException e) {
            throw e;
        } catch (RuntimeException e) {
            throw new KeyStoreUnreachableException(
                    "The holder of the master key, " + name(holder) + ", failed. Check that it can be reached.", e);
        }
    }

    /** The text of someone else's holder could hold anything. */
    static String name(MasterKeyHolder holder) {
        return holder.getClass().getPackage().equals(MasterKeyHolders.class.getPackage())
                ? holder.toString()
                : holder.getClass().getName();
    }

    @Override
    public String toString() {
        return holders.stream().map(MasterKey::name).collect(Collectors.joining(", "));
    }
}
