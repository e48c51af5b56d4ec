package dev.tenure.internal.keys.master;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import dev.tenure.internal.keys.crypto.Key;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Keeps master keys in a file, one to a line. The file is never replaced: a new key goes into a free line, and an old
 * one is overwritten where it stands. So a crash leaves the key in force untouched, and a file that is mounted by
 * itself works.
 *
 * @param own whether it is the file in a store's own directory. Only there is a key of format 1, which names no store, known to be that store's.
 */
public record FileHolder(Path file, boolean own) implements MasterKeyHolder {
    /** Format 1 names no store, and its key opens the store itself. */
    private static final Pattern LINE = Pattern.compile("tenure-master-key (?:1|2 ([\\w-]{36})) (\\p{XDigit}{64})");

    private static final Pattern LATER_FORMAT = Pattern.compile("tenure-master-key (?![12] )\\d+ .*");

    private static final int MAX_BYTES = 1 << 20;

    /** The key of a store of format 1. */
    public Optional<Key> firstFormat() {
        return lines(read())
                .filter(line -> line.group(1) == null)
                .map(FileHolder::key)
                .findFirst();
    }

    @Override
    public byte[] wrap(String store, byte[] secret) {
        Key key = Key.random();
        String line = "tenure-master-key 2 " + store + " " + HexFormat.of().formatHex(key.material());
        edit(true, text -> {
            Matcher free = Pattern.compile("(?m)^-{" + line.length() + "}$").matcher(text);
            return free.find()
                    ? free.replaceFirst(line)
                    : text + (text.isEmpty() || text.endsWith("\n") ? "" : "\n") + line + "\n";
        });
        return key.seal(secret, context(store));
    }

    @Override
    public Optional<byte[]> unwrap(String store, byte[] wrapped) {
        return lines(read())
                .flatMap(line -> key(line).open(wrapped, context(store)).stream())
                .findFirst();
    }

    @Override
    public boolean makesKeys() {
        return true;
    }

    @Override
    public boolean destroyAllBut(String store, byte[] wrapped) {
        return destroyAllBut(store, wrapped, () -> {});
    }

    /** The check runs while the file is locked, so no key can be added between it and the overwriting. */
    public boolean destroyAllBut(String store, byte[] wrapped, Runnable check) {
        if (Files.exists(file)) {
            boolean ownsUnnamed = own && !isLinked();
            // Whatever is not a key to keep is overwritten, so the rest of a line that a crash cut short goes too.
            edit(false, text -> {
                check.run();
                StringBuilder left = new StringBuilder(text.replaceAll("[^\r\n]", "-"));
                Stream.concat(
                                LATER_FORMAT.matcher(text).results(),
                                lines(text)
                                        .filter(line -> key(line)
                                                        .open(wrapped, context(Objects.toString(line.group(1), store)))
                                                        .isPresent()
                                                || (line.group(1) == null
                                                        ? !ownsUnnamed
                                                        : !line.group(1).equals(store))))
                        .forEach(line -> left.replace(line.start(), line.end(), line.group()));
                return left.toString();
            });
        }
        return true;
    }

    /** Whether the file may be another directory's too. */
    public boolean isLinked() {
        try {
            return Files.isSymbolicLink(file)
                    || (Files.exists(file)
                            && file.getFileSystem()
                                    .supportedFileAttributeViews()
                                    .contains("unix")
                            && (Integer) Files.getAttribute(file, "unix:nlink") > 1);
        } catch (IOException e) {
            throw unusable(e);
        }
    }

    private String read() {
        try (InputStream in = Files.newInputStream(file)) {
            return checked(in.readNBytes(MAX_BYTES));
        } catch (NoSuchFileException e) {
            return "";
        } catch (IOException e) {
            throw unusable(e);
        }
    }

    private void edit(boolean create, UnaryOperator<String> change) {
        Set<OpenOption> options = new HashSet<>(List.of(StandardOpenOption.READ, StandardOpenOption.WRITE));
        boolean posix = file.getFileSystem().supportedFileAttributeViews().contains("posix");
        boolean fresh = create && !Files.exists(file) && options.add(StandardOpenOption.CREATE);
        FileAttribute<?>[] secret = posix
                ? new FileAttribute<?>[] {
                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------"))
                }
                : new FileAttribute<?>[0];
        try (FileChannel channel = FileChannel.open(file, options, secret);
                FileLock unused = lock(channel)) {
            ByteBuffer bytes = ByteBuffer.wrap(
                    change.apply(checked(Channels.newInputStream(channel).readNBytes(MAX_BYTES)))
                            .getBytes(StandardCharsets.ISO_8859_1));
            while (bytes.hasRemaining()) {
                channel.write(bytes, bytes.position());
            }
            channel.force(true);
            if (fresh && posix) {
                try (FileChannel directory = FileChannel.open(
                        Objects.requireNonNull(file.toAbsolutePath().getParent()))) {
                    directory.force(true);
                }
            }
        } catch (IOException e) {
            throw unusable(e);
        }
    }

    /** Two stores may share a file. Within one process the system's lock does not wait. */
    private static FileLock lock(FileChannel channel) throws IOException {
        while (true) {
            try {
                return channel.lock();
            } catch (OverlappingFileLockException e) {
                LockSupport.parkNanos(1_000_000);
            }
        }
    }

    private String checked(byte[] bytes) {
        String text = new String(bytes, StandardCharsets.ISO_8859_1);
        if (bytes.length == MAX_BYTES || !(LINE.matcher(text).find() || text.matches("[-\\s]*"))) {
            throw new TenureException(
                    file
                            + " is not a master key file that this Tenure can read. Put the original file back, or name a new one.");
        }
        return text;
    }

    private static Stream<MatchResult> lines(String text) {
        return LINE.matcher(text).results();
    }

    private static Key key(MatchResult line) {
        return new Key(HexFormat.of().parseHex(line.group(2)));
    }

    private static byte[] context(String store) {
        return ("tenure master file 2 " + store).getBytes(UTF_8);
    }

    private KeyStoreUnreachableException unusable(IOException e) {
        return new KeyStoreUnreachableException(
                "The master key file " + file + " cannot be used: " + e
                        + ". Check that its directory is there, and that this user may write to it.",
                e);
    }

    @Override
    public String toString() {
        return "file:" + file;
    }
}
