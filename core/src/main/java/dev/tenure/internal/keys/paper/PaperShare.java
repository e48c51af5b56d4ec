package dev.tenure.internal.keys.paper;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.Digests;
import dev.tenure.internal.keys.crypto.Key;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Optional;
import java.util.UUID;
import java.util.zip.CRC32;

/**
 * One share of a key as it is written on paper, with what is needed to tell whether it belongs with other shares.
 *
 * @param tag stands for the backup's id
 * @param split the same in all shares of one split
 */
record PaperShare(int tag, int split, int threshold, Share share) {
    /** U is not in the alphabet, so this never occurs inside a share. */
    static final String MARK = "TNUK";

    static final String VERSION = "1";
    static final int CHARACTERS = 72;
    static final int GROUP = 6;

    private static final String ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ";
    private static final int BYTES = CHARACTERS * 5 / 8;
    private static final int CHECKED = BYTES - Integer.BYTES;

    static int tagOf(UUID backup) {
        return ByteBuffer.wrap(Digests.sha256().digest(backup.toString().getBytes(UTF_8)))
                        .getInt()
                >>> 8;
    }

    /** Reads capitals, taking the letters that the alphabet leaves out for the digits they look like. */
    static String plain(String typed) {
        return typed.replace('O', '0').replace('I', '1').replace('L', '1');
    }

    /** Empty if the characters are not exactly those of a share. */
    static Optional<PaperShare> parse(String characters) {
        if (characters.length() != CHARACTERS || characters.chars().anyMatch(c -> ALPHABET.indexOf(c) < 0)) {
            return Optional.empty();
        }
        BigInteger number = BigInteger.ONE;
        for (int i = 0; i < CHARACTERS; i++) {
            number = number.shiftLeft(5).add(BigInteger.valueOf(ALPHABET.indexOf(characters.charAt(i))));
        }
        // The leading one has kept any zero bytes after it.
        ByteBuffer bytes = ByteBuffer.wrap(Arrays.copyOfRange(number.toByteArray(), 1, BYTES + 1));
        int head = bytes.getInt();
        int index = Byte.toUnsignedInt(bytes.get());
        int split = bytes.getInt();
        byte[] value = new byte[Key.BYTES];
        bytes.get(value);
        int threshold = head & 0xFF;
        boolean intact = bytes.order(ByteOrder.LITTLE_ENDIAN).getInt() == checksum(bytes.array());
        return intact && threshold > 0 && index > 0
                ? Optional.of(new PaperShare(head >>> 8, split, threshold, new Share(index, new Key(value))))
                : Optional.empty();
    }

    String line() {
        ByteBuffer bytes = ByteBuffer.allocate(BYTES)
                .putInt((tag << 8) | threshold)
                .put((byte) share.index())
                .putInt(split)
                .put(share.value().material());
        // In this order the CRC's guarantee for neighbouring errors extends over the CRC itself.
        bytes.order(ByteOrder.LITTLE_ENDIAN).putInt(checksum(bytes.array()));
        BigInteger number = new BigInteger(1, bytes.array());
        StringBuilder line = new StringBuilder(MARK + VERSION);
        for (int i = 0; i < CHARACTERS; i++) {
            line.append(i % GROUP == 0 ? "-" : "")
                    .append(ALPHABET.charAt(
                            number.shiftRight(5 * (CHARACTERS - 1 - i)).intValue() & 31));
        }
        return line.toString();
    }

    private static int checksum(byte[] bytes) {
        CRC32 crc = new CRC32();
        crc.update(bytes, 0, CHECKED);
        return (int) crc.getValue();
    }
}
