package dev.tenure.internal.keys.crypto;

import com.google.crypto.tink.StreamingAead;
import com.google.crypto.tink.subtle.AesGcmHkdfStreaming;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.GeneralSecurityException;

/**
 * Streams of any length under Tink's AES-GCM-HKDF streaming AEAD, in segments of 16 KiB. A stream that was cut short,
 * reordered or altered, or is read with another key or context, fails with an {@link IOException} at the first bad segment.
 */
public final class SealedStreams {
    /** The JDK uses the processor's AES only in code that was called thousands of times, so large segments stay slow for gigabytes. */
    private static final int SEGMENT_BYTES = 1 << 14;

    private static final int BUFFER_BYTES = 1 << 17;
    private static final int HEADER_BYTES = 40;
    private static final int TAG_BYTES = 16;

    private SealedStreams() {}

    /** Closing the result writes the last segment, and closes the target. */
    public static OutputStream seal(Key key, byte[] context, OutputStream target) throws IOException {
        try {
            return cipher(key).newEncryptingStream(new BufferedOutputStream(target, BUFFER_BYTES), context);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has AES-GCM and HMAC", e);
        }
    }

    /** What was read is known to be whole only once the end has been reached. */
    public static InputStream open(Key key, byte[] context, InputStream source) throws IOException {
        try {
            return cipher(key).newDecryptingStream(new BufferedInputStream(source, BUFFER_BYTES), context);
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has AES-GCM and HMAC", e);
        }
    }

    /** How long a stream of this many bytes is once it is sealed. */
    public static long sealedLength(long bytes) {
        long segments = (HEADER_BYTES + bytes + SEGMENT_BYTES - TAG_BYTES - 1) / (SEGMENT_BYTES - TAG_BYTES);
        return HEADER_BYTES + bytes + segments * TAG_BYTES;
    }

    private static StreamingAead cipher(Key key) throws GeneralSecurityException {
        return new AesGcmHkdfStreaming(key.material(), "HmacSha256", Key.BYTES, SEGMENT_BYTES, 0);
    }
}
