package dev.tenure.internal.escrow;

import dev.tenure.internal.keys.crypto.Key;
import java.util.HexFormat;
import java.util.Optional;
import java.util.UUID;
import org.bouncycastle.crypto.AsymmetricCipherKeyPair;
import org.bouncycastle.crypto.InvalidCipherTextException;
import org.bouncycastle.crypto.hpke.HPKE;

/**
 * A share sealed with HPKE to one of a server's keys, which opens only for the same site and backup.
 *
 * @param key the id of the server's key
 */
record ShareEnvelope(String key, String encapsulation, String ciphertext) {
    static final int ID_BYTES = 16;
    static final int PUBLIC_KEY_BYTES = 32;
    private static final int TAG_BYTES = 16;
    private static final HexFormat HEX = HexFormat.of();

    static ShareEnvelope of(StrictJsonObject fields) {
        return new ShareEnvelope(
                fields.hex("key", ID_BYTES),
                fields.hex("encapsulation", PUBLIC_KEY_BYTES),
                fields.hex("ciphertext", Key.BYTES + TAG_BYTES));
    }

    static String publicKey(Key seed) {
        HPKE suite = suite();
        return HEX.formatHex(
                suite.serializePublicKey(suite.deriveKeyPair(seed.material()).getPublic()));
    }

    static String idOf(String publicKey) {
        return EscrowProtocol.digest("id", publicKey).substring(0, 2 * ID_BYTES);
    }

    /** Empty if the public key is one of the few that would keep nothing secret. */
    static Optional<ShareEnvelope> seal(String publicKey, String site, UUID backup, Key share) {
        HPKE suite = suite();
        try {
            var sender = suite.setupBaseS(suite.deserializePublicKey(HEX.parseHex(publicKey)), info(site, backup));
            return Optional.of(new ShareEnvelope(
                    idOf(publicKey),
                    HEX.formatHex(sender.getEncapsulation()),
                    HEX.formatHex(sender.seal(new byte[0], share.material()))));
        } catch (InvalidCipherTextException | IllegalStateException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    /** Empty if it was altered, or sealed for another key, site or backup. */
    Optional<Key> open(Key seed, String site, UUID backup) {
        HPKE suite = suite();
        AsymmetricCipherKeyPair pair = suite.deriveKeyPair(seed.material());
        try {
            return Optional.of(new Key(suite.setupBaseR(HEX.parseHex(encapsulation), pair, info(site, backup))
                    .open(new byte[0], HEX.parseHex(ciphertext))));
        } catch (InvalidCipherTextException | IllegalStateException | IllegalArgumentException e) {
            return Optional.empty();
        }
    }

    private static byte[] info(String site, UUID backup) {
        return EscrowProtocol.context("envelope", site, backup.toString());
    }

    private static HPKE suite() {
        return new HPKE(HPKE.mode_base, HPKE.kem_X25519_SHA256, HPKE.kdf_HKDF_SHA256, HPKE.aead_AES_GCM256);
    }
}
