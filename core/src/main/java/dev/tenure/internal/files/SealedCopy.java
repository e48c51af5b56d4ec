package dev.tenure.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.keys.crypto.SealedStreams;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.function.Function;
import java.util.zip.CRC32C;

/** A sealed copy being read: a header in the clear, then a sealed label, then the sealed content. */
final class SealedCopy implements Closeable {
    private static final byte[] MAGIC = "TENURE-SEALED\0".getBytes(UTF_8);
    private static final short VERSION = 1;
    private static final int HEADER_BYTES = 48;
    private static final int CHECKED_BYTES = HEADER_BYTES - Integer.BYTES;
    private static final int SEAL_BYTES = 28;
    private static final int LABEL_STEP = 512;
    private static final int MAX_LABEL_BYTES = 1 << 20;
    private static final int BUFFER_BYTES = 1 << 16;

    /** Well within the number of segments that Tink can count. */
    private static final long MAX_CONTENT_BYTES = 1L << 44;

    /** Which key sealed a copy. */
    record Header(String chain, long generation) {}

    /** @param name the way to the file from the directory that was sealed, encoded as in a URI */
    record Label(String name, FileMetadata stamp) {}

    private final FileChannel channel;
    private final InputStream in;
    private final KeyGeneration key;
    private final byte[] context;
    private final Label label;

    private SealedCopy(FileChannel channel, Function<Header, KeyGeneration> keys) throws IOException {
        this.channel = channel;
        this.in = Channels.newInputStream(channel);
        byte[] header = in.readNBytes(HEADER_BYTES);
        // Without the checksum, a flipped bit in the id or the generation would pass for an unknown or a revoked key.
        if (header.length < HEADER_BYTES || ByteBuffer.wrap(header).getInt(CHECKED_BYTES) != checksum(header)) {
            throw damaged();
        }
        ByteBuffer fields = ByteBuffer.wrap(header).position(MAGIC.length);
        if (fields.getShort() != VERSION) {
            throw new IOException("it was sealed by a newer Tenure, so upgrade this one");
        }
        byte[] id = new byte[FileVault.ID_BYTES];
        fields.get(id);
        this.key = keys.apply(new Header(HexFormat.of().formatHex(id), fields.getLong()));
        int labelBytes = fields.getInt();
        if (labelBytes < 0 || labelBytes > MAX_LABEL_BYTES) {
            throw damaged();
        }
        byte[] sealedLabel = in.readNBytes(labelBytes);
        this.label =
                StoredJson.read(key.labelKey().open(sealedLabel, header).orElseThrow(SealedCopy::damaged), Label.class);
        this.context = join(header, sealedLabel);
    }

    static boolean isSealed(Path file) throws IOException {
        try (InputStream in = Files.newInputStream(file)) {
            return Arrays.equals(in.readNBytes(MAGIC.length), MAGIC);
        }
    }

    /** Reads as far as the label, or throws {@link UnopenedCopyException}. */
    static SealedCopy open(Path file, Function<Header, KeyGeneration> keys) throws IOException {
        FileChannel channel = FileChannel.open(file);
        try {
            return new SealedCopy(channel, keys);
        } catch (IOException | RuntimeException e) {
            channel.close();
            throw e;
        }
    }

    /** Writes a new file under the chain's newest key, and syncs it. Returns whether the content was as long as its label says. */
    static boolean write(Path file, KeyChain chain, Label label, InputStream content) throws IOException {
        if (label.stamp().size() > MAX_CONTENT_BYTES) {
            throw new IOException("it is larger than 16 TiB, so split it");
        }
        byte[] json = StoredJson.write(label);
        // Padding hides the length of the name.
        byte[] padded = Arrays.copyOf(json, (json.length / LABEL_STEP + 1) * LABEL_STEP);
        Arrays.fill(padded, json.length, padded.length, (byte) ' ');
        KeyGeneration key = chain.newest();
        ByteBuffer fields = ByteBuffer.allocate(HEADER_BYTES)
                .put(MAGIC)
                .putShort(VERSION)
                .put(HexFormat.of().parseHex(chain.id()))
                .putLong(key.number())
                .putInt(padded.length + SEAL_BYTES);
        byte[] header = fields.putInt(checksum(fields.array())).array();
        byte[] front = join(header, key.labelKey().seal(padded, header));
        long bytes;
        try (OutputStream out = Files.newOutputStream(file, StandardOpenOption.CREATE_NEW)) {
            out.write(front);
            try (OutputStream sealing = SealedStreams.seal(key.contentKey(), front, out)) {
                bytes = new BufferedInputStream(content, BUFFER_BYTES).transferTo(sealing);
            }
        }
        ScratchDirectory.sync(file);
        return bytes == label.stamp().size();
    }

    Label label() {
        return label;
    }

    boolean hasItsLength() throws IOException {
        return channel.size()
                == context.length + SealedStreams.sealedLength(label.stamp().size());
    }

    /** What was written is to be trusted only if this returns. */
    void copyTo(OutputStream target) throws IOException {
        if (!hasItsLength()) {
            throw damaged();
        }
        InputStream content = SealedStreams.open(key.contentKey(), context, in);
        byte[] buffer = new byte[BUFFER_BYTES];
        for (int count = read(content, buffer); count >= 0; count = read(content, buffer)) {
            target.write(buffer, 0, count);
        }
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    /** Kept apart from writing, so that a full disk is not taken for damage. */
    private static int read(InputStream content, byte[] buffer) {
        try {
            return content.read(buffer);
        } catch (IOException e) {
            throw damaged();
        }
    }

    private static int checksum(byte[] header) {
        CRC32C crc = new CRC32C();
        crc.update(header, 0, CHECKED_BYTES);
        return (int) crc.getValue();
    }

    private static byte[] join(byte[] first, byte[] second) {
        return ByteBuffer.allocate(first.length + second.length)
                .put(first)
                .put(second)
                .array();
    }

    private static UnopenedCopyException damaged() {
        return new UnopenedCopyException(UnopenedCopyException.Why.DAMAGED);
    }
}
