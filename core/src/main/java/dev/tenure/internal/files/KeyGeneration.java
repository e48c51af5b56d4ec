package dev.tenure.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.keys.crypto.Key;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.generators.HKDFBytesGenerator;
import org.bouncycastle.crypto.params.HKDFParameters;

/** One key in a file's chain of keys. Every later one can be derived from it, and no earlier one. */
record KeyGeneration(long number, Key secret) {

    KeyGeneration advanceTo(long later) {
        if (later < number) {
            throw new IllegalArgumentException("A hash chain does not run backwards");
        }
        Key next = secret;
        for (long at = number; at < later; at++) {
            next = derive(next, "next");
        }
        return new KeyGeneration(later, next);
    }

    Key labelKey() {
        return derive(secret, "label");
    }

    Key contentKey() {
        return derive(secret, "content");
    }

    private static Key derive(Key from, String purpose) {
        HKDFBytesGenerator hkdf = new HKDFBytesGenerator(new SHA256Digest());
        hkdf.init(new HKDFParameters(from.material(), null, ("tenure file 1 " + purpose).getBytes(UTF_8)));
        byte[] derived = new byte[Key.BYTES];
        hkdf.generateBytes(derived, 0, derived.length);
        return new Key(derived);
    }
}
