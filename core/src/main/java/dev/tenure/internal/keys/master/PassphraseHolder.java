package dev.tenure.internal.keys.master;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import java.nio.ByteBuffer;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Supplier;
import org.bouncycastle.crypto.generators.Argon2BytesGenerator;
import org.bouncycastle.crypto.params.Argon2Parameters;

/**
 * Derives the master key with Argon2id from a secret that the user supplies. Tenure cannot replace such a key by
 * itself; a person has to give a new secret.
 */
final class PassphraseHolder implements MasterKeyHolder {
    private static final byte[] FORMAT = "argon2id 1".getBytes(UTF_8);
    private static final int SALT_BYTES = 16;
    private static final int MEMORY_KIB = 32 << 10;
    private static final int PASSES = 4;
    private static final int SHORTEST = 12;

    private final String source;
    private final Supplier<String> secret;

    /** The secret is asked for at each use, so a file that is changed under a running node is read again. */
    PassphraseHolder(String source, Supplier<String> secret) {
        this.source = source;
        this.secret = secret;
    }

    @Override
    public byte[] wrap(String store, byte[] root) {
        if (secret.get().strip().length() < SHORTEST) {
            throw new TenureException("The secret in " + source + " has fewer than " + SHORTEST
                    + " characters. Use a longer one, best a random one.");
        }
        byte[] salt = Key.randomBytes(SALT_BYTES);
        byte[] sealed = derive(salt).seal(root, store.getBytes(UTF_8));
        return ByteBuffer.allocate(FORMAT.length + SALT_BYTES + sealed.length)
                .put(FORMAT)
                .put(salt)
                .put(sealed)
                .array();
    }

    @Override
    public Optional<byte[]> unwrap(String store, byte[] wrapped) {
        int start = FORMAT.length + SALT_BYTES;
        return wrapped.length < start || !Arrays.equals(FORMAT, Arrays.copyOf(wrapped, FORMAT.length))
                ? Optional.empty()
                : derive(Arrays.copyOfRange(wrapped, FORMAT.length, start))
                        .open(Arrays.copyOfRange(wrapped, start, wrapped.length), store.getBytes(UTF_8));
    }

    @Override
    public boolean makesKeys() {
        return false;
    }

    /** A secret that is still supplied has not been forgotten. */
    @Override
    public boolean destroyAllBut(String store, byte[] wrapped) {
        return unwrap(store, wrapped).isPresent();
    }

    private Key derive(byte[] salt) {
        Argon2BytesGenerator argon = new Argon2BytesGenerator();
        argon.init(new Argon2Parameters.Builder(Argon2Parameters.ARGON2_id)
                .withVersion(Argon2Parameters.ARGON2_VERSION_13)
                .withMemoryAsKB(MEMORY_KIB)
                .withIterations(PASSES)
                .withParallelism(1)
                .withSalt(salt)
                .build());
        byte[] key = new byte[Key.BYTES];
        argon.generateBytes(
                Normalizer.normalize(secret.get().strip(), Normalizer.Form.NFC).getBytes(UTF_8), key);
        return new Key(key);
    }

    @Override
    public String toString() {
        return source;
    }
}
