package dev.tenure.internal.keys.crypto;

import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Optional;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * An AES-256-GCM key that never prints itself. Sealing hides and authenticates the content and authenticates the context;
 * it does not hide the content's length.
 */
public final class Key {
    public static final int BYTES = 32;

    private static final int NONCE_BYTES = 12;
    private static final int TAG_BITS = 128;
    private static final SecureRandom RANDOM = new SecureRandom();

    /** Finding a cipher, and drawing a few random bytes, each take longer than sealing a row. Both hold only the JDK's classes. */
    private static final ThreadLocal<Cipher> CIPHER = ThreadLocal.withInitial(Key::newCipher);

    private static final ThreadLocal<ByteBuffer> NONCES = ThreadLocal.withInitial(() -> ByteBuffer.allocate(0));

    private final SecretKeySpec material;

    public Key(byte[] material) {
        this(material, 0);
        if (material.length != BYTES) {
            throw new IllegalArgumentException("A key has " + BYTES + " bytes");
        }
    }

    /** The key that begins at an offset. */
    public Key(byte[] keys, int offset) {
        this.material = new SecretKeySpec(keys, offset, BYTES, "AES");
    }

    public static Key random() {
        return new Key(randomBytes(BYTES));
    }

    public static byte[] randomBytes(int count) {
        byte[] bytes = new byte[count];
        RANDOM.nextBytes(bytes);
        return bytes;
    }

    /** The key itself, for the key store alone. */
    public byte[] material() {
        return material.getEncoded();
    }

    /** Returns a random nonce, then the ciphertext, then the tag. */
    public byte[] seal(byte[] content, byte[] context) {
        byte[] sealed = new byte[NONCE_BYTES + content.length + TAG_BITS / 8];
        if (!NONCES.get().hasRemaining()) {
            NONCES.set(ByteBuffer.wrap(randomBytes(64 * NONCE_BYTES)));
        }
        NONCES.get().get(sealed, 0, NONCE_BYTES);
        try {
            cipher(Cipher.ENCRYPT_MODE, sealed, context).doFinal(content, 0, content.length, sealed, NONCE_BYTES);
            return sealed;
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has AES-GCM", e);
        }
    }

    /** The content, or empty if the ciphertext, the context or the key is not the one it was sealed with. */
    public Optional<byte[]> open(byte[] sealed, byte[] context) {
        if (sealed.length < NONCE_BYTES + TAG_BITS / 8) {
            return Optional.empty();
        }
        try {
            return Optional.of(cipher(Cipher.DECRYPT_MODE, sealed, context)
                    .doFinal(sealed, NONCE_BYTES, sealed.length - NONCE_BYTES));
        } catch (AEADBadTagException e) {
            return Optional.empty();
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has AES-GCM", e);
        }
    }

    private Cipher cipher(int mode, byte[] sealed, byte[] context) throws GeneralSecurityException {
        Cipher cipher = CIPHER.get();
        cipher.init(mode, material, new GCMParameterSpec(TAG_BITS, sealed, 0, NONCE_BYTES));
        cipher.updateAAD(context);
        return cipher;
    }

    private static Cipher newCipher() {
        try {
            return Cipher.getInstance("AES/GCM/NoPadding");
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has AES-GCM", e);
        }
    }

    @Override
    public String toString() {
        return "Key";
    }
}
