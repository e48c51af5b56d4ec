package dev.tenure.internal.escrow;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.keys.crypto.Key;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.HexFormat;

/** What servers and sites agree on. Bytes travel in hexadecimal, and days are UTC's. */
final class EscrowProtocol {
    static final String KEYS = "/v1/keys/";
    static final String RELEASE = "/v1/release";
    static final int TYPES = 9;
    static final int MOST_BYTES = 4096;
    static final String SITE = "[a-z0-9][a-z0-9._-]{0,62}";
    static final String SITE_IN_WORDS =
            "up to 63 small letters, digits, dots, dashes and underscores, beginning with a letter or digit";

    private EscrowProtocol() {}

    static LocalDate dayOf(Instant instant) {
        return LocalDate.ofInstant(instant, ZoneOffset.UTC);
    }

    static Instant startOf(LocalDate day) {
        return day.atStartOfDay(ZoneOffset.UTC).toInstant();
    }

    /** A digest for one purpose. No part holds a line break, so no two lists give the same text. */
    static String digest(String... parts) {
        return HexFormat.of().formatHex(Digests.sha256().digest(context(parts)));
    }

    static byte[] context(String... parts) {
        return ("tenure-escrow 1\n" + String.join("\n", parts)).getBytes(UTF_8);
    }

    static String hex(Key key) {
        return HexFormat.of().formatHex(key.material());
    }

    static Key key(String hex) {
        return new Key(HexFormat.of().parseHex(hex));
    }
}
