package dev.tenure.internal.keys.paper;

import dev.tenure.internal.keys.crypto.Key;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.bouncycastle.crypto.threshold.ShamirSecretSplitter;
import org.bouncycastle.crypto.threshold.ShamirSecretSplitter.Algorithm;
import org.bouncycastle.crypto.threshold.ShamirSplitSecret;
import org.bouncycastle.crypto.threshold.ShamirSplitSecretShare;

/**
 * One of Shamir's shares of a key. With a threshold of 1 it is the key itself.
 *
 * @param index where the polynomial was evaluated, from 1
 * @param value as long as a key and as secret, so it is held as one
 */
public record Share(int index, Key value) {
    public static final int MOST = 255;

    public static List<Share> split(Key key, int threshold, int count) {
        // Of the library's three ways to split, only this one shares a given secret.
        ShamirSplitSecretShare[] parts = ShamirSecretSplitter.getInstance(Algorithm.AES, Key.BYTES, new SecureRandom())
                .resplit(key.material(), threshold, count)
                .getSecretShares();
        List<Share> shares = new ArrayList<>();
        try {
            for (ShamirSplitSecretShare part : parts) {
                shares.add(new Share(shares.size() + 1, new Key(part.getEncoded())));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return shares;
    }

    /** Too few, repeated or foreign shares give a wrong key and no error, so the caller must rule them out. */
    public static Key join(Collection<Share> shares) {
        try {
            return new Key(ShamirSplitSecret.getInstance(
                            Algorithm.AES,
                            shares.stream()
                                    .map(share -> new ShamirSplitSecretShare(share.value.material(), share.index))
                                    .toArray(ShamirSplitSecretShare[]::new))
                    .getSecret());
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
