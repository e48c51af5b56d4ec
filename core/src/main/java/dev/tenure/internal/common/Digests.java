package dev.tenure.internal.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;

/** Computes SHA-256 digests, for the ledger's chain, fingerprints of policies and checksums of dumps. */
public final class Digests {

    /** Copying one is quicker than finding one. */
    private static final MessageDigest PROTOTYPE = find();

    private Digests() {}

    public static MessageDigest sha256() {
        try {
            return (MessageDigest) PROTOTYPE.clone();
        } catch (CloneNotSupportedException e) {
            return find();
        }
    }

    private static MessageDigest find() {
        try {
            return MessageDigest.getInstance("SHA-256");
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("Every JDK has SHA-256", e);
        }
    }

    /** The digest of a list of texts, any of which may be null, in hexadecimal. */
    public static String of(List<String> texts) {
        return HexFormat.of().formatHex(bytesOf(texts));
    }

    public static byte[] bytesOf(List<String> texts) {
        MessageDigest digest = sha256();
        for (String text : texts) {
            byte[] bytes = text == null ? new byte[0] : text.getBytes(UTF_8);
            digest.update(ByteBuffer.allocate(Integer.BYTES + bytes.length)
                    .putInt(text == null ? -1 : bytes.length)
                    .put(bytes)
                    .array());
        }
        return digest.digest();
    }
}
