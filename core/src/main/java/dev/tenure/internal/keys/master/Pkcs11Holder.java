package dev.tenure.internal.keys.master;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.internal.keys.crypto.Key;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.InvalidParameterException;
import java.security.KeyStore;
import java.security.Provider;
import java.security.ProviderException;
import java.security.Security;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.crypto.Cipher;
import javax.crypto.KeyGenerator;
import javax.crypto.spec.GCMParameterSpec;

/**
 * Keeps master keys on a PKCS#11 token, through the JDK's provider. They are generated on the token, and cannot be read
 * out.
 */
final class Pkcs11Holder implements MasterKeyHolder {
    static final String PIN = "TENURE_PKCS11_PIN";

    private static final byte[] FORMAT = "pkcs11 1".getBytes(UTF_8);
    private static final int LABEL_BYTES = 8;
    private static final int NONCE_BYTES = 12;
    private static final String UNEXTRACTABLE =
            "\nattributes(generate, CKO_SECRET_KEY, *) = {\nCKA_SENSITIVE = true\nCKA_EXTRACTABLE = false\n}\n";

    private interface Work<T> {
        T run(KeyStore token, Provider provider) throws GeneralSecurityException;
    }

    private final Path configuration;
    private final Supplier<String> pin;
    private @Nullable Provider provider;

    Pkcs11Holder(Path configuration, Supplier<String> pin) {
        this.configuration = configuration;
        this.pin = pin;
    }

    @Override
    public byte[] wrap(String store, byte[] secret) {
        byte[] head = ByteBuffer.allocate(FORMAT.length + LABEL_BYTES + NONCE_BYTES)
                .put(FORMAT)
                .put(Key.randomBytes(LABEL_BYTES + NONCE_BYTES))
                .array();
        return onToken((token, jca) -> {
            KeyGenerator generator = KeyGenerator.getInstance("AES", jca);
            generator.init(8 * Key.BYTES);
            token.setEntry(label(store, head), new KeyStore.SecretKeyEntry(generator.generateKey()), null);
            byte[] sealed = cipher(Cipher.ENCRYPT_MODE, token, jca, store, head).doFinal(secret);
            return ByteBuffer.allocate(head.length + sealed.length)
                    .put(head)
                    .put(sealed)
                    .array();
        });
    }

    @Override
    public Optional<byte[]> unwrap(String store, byte[] wrapped) {
        int start = FORMAT.length + LABEL_BYTES + NONCE_BYTES;
        return label(store, wrapped).isEmpty()
                ? Optional.empty()
                : onToken((token, jca) -> !token.containsAlias(label(store, wrapped))
                        ? Optional.empty()
                        : Optional.of(cipher(Cipher.DECRYPT_MODE, token, jca, store, wrapped)
                                .doFinal(wrapped, start, wrapped.length - start)));
    }

    @Override
    public boolean makesKeys() {
        return true;
    }

    @Override
    public boolean destroyAllBut(String store, byte[] wrapped) {
        return onToken((token, jca) -> {
            for (String label : Collections.list(token.aliases())) {
                if (label.startsWith("tenure-" + store + "-") && !label.equals(label(store, wrapped))) {
                    token.deleteEntry(label);
                }
            }
            return true;
        });
    }

    /** Empty for what another kind of holder wrapped. */
    private static String label(String store, byte[] wrapped) {
        return wrapped.length < FORMAT.length + LABEL_BYTES + NONCE_BYTES
                        || !Arrays.equals(FORMAT, Arrays.copyOf(wrapped, FORMAT.length))
                ? ""
                : "tenure-" + store + "-"
                        + HexFormat.of().formatHex(wrapped, FORMAT.length, FORMAT.length + LABEL_BYTES);
    }

    private static Cipher cipher(int mode, KeyStore token, Provider jca, String store, byte[] wrapped)
            throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding", jca);
        cipher.init(
                mode,
                token.getKey(label(store, wrapped), null),
                new GCMParameterSpec(128, wrapped, FORMAT.length + LABEL_BYTES, NONCE_BYTES));
        return cipher;
    }

    /** The token is listed anew each time, since another node may have replaced the key. */
    private synchronized <T> T onToken(Work<T> work) {
        try {
            if (provider == null) {
                provider = Optional.ofNullable(Security.getProvider("SunPKCS11"))
                        .orElseThrow(() -> new ProviderException("this JDK has no SunPKCS11 provider"))
                        .configure("--" + Files.readString(configuration).replace("\uFEFF", "") + UNEXTRACTABLE);
            }
            KeyStore token = KeyStore.getInstance("PKCS11", provider);
            token.load(null, pin.get().toCharArray());
            return work.run(token, provider);
        } catch (IOException | GeneralSecurityException | ProviderException | InvalidParameterException e) {
            provider = null;
            Throwable cause = Stream.<Throwable>iterate(e, Objects::nonNull, Throwable::getCause)
                    .reduce(e, (outer, inner) -> inner);
            throw new KeyStoreUnreachableException(
                    "The PKCS#11 token of " + configuration + " cannot be used: " + cause.getMessage()
                            + ". Check that file's library and slot, and the PIN in " + PIN + ".",
                    e);
        }
    }

    @Override
    public String toString() {
        return "pkcs11:" + configuration;
    }
}
