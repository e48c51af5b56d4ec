package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.common.ScratchDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.regex.Pattern;

/** The directory of sealed copies, locked for one run. It holds one copy for each file, named by the id of its chain. */
final class SealedDirectory implements Closeable {
    static final String LOCK = "tenure-files.lock";

    private static final String SUFFIX = ".sealed";
    private static final Pattern COPY = Pattern.compile("[0-9a-f]{32}\\.sealed");
    private static final int ATTEMPTS = 3;

    /** Opens a file that is to be sealed. */
    interface Contents {
        InputStream of(Path file) throws IOException;
    }

    private final Path directory;
    private final FileChannel lock;
    private final ScratchDirectory scratch;

    SealedDirectory(Path directory) throws IOException {
        this.directory = Files.createDirectories(directory);
        List<Path> present = ScratchDirectory.list(directory);
        if (!present.contains(directory.resolve(LOCK))
                && !present.stream()
                        .allMatch(file -> isCopy(file)
                                || String.valueOf(file.getFileName()).matches("\\..*|lost\\+found"))) {
            throw new TenureException(
                    directory + " holds other files. Give the sealed copies a directory of their own.");
        }
        this.lock = FileChannel.open(
                directory.resolve(LOCK),
                StandardOpenOption.CREATE,
                StandardOpenOption.WRITE,
                LinkOption.NOFOLLOW_LINKS);
        try {
            if (!tryLock(lock)) {
                throw new TenureException("Another `files seal` is writing to " + directory + ". Wait for it to end.");
            }
            for (Path file : ScratchDirectory.list(directory)) {
                if (ScratchDirectory.isOne(file)) {
                    ScratchDirectory.remove(file);
                }
            }
            this.scratch = new ScratchDirectory(directory);
        } catch (IOException | RuntimeException e) {
            lock.close();
            throw e;
        }
    }

    static boolean isCopy(Path file) {
        return COPY.matcher(String.valueOf(file.getFileName())).matches();
    }

    /** The ids of the chains that have a copy here. */
    List<String> chains() throws IOException {
        return ScratchDirectory.list(directory).stream()
                .filter(SealedDirectory::isCopy)
                .map(file -> String.valueOf(file.getFileName()).replace(SUFFIX, ""))
                .toList();
    }

    /** Brings a file's copy up to date, and returns whether it had to be written. On failure the earlier copy stays. */
    boolean update(KeyChain chain, String name, Contents contents) throws IOException {
        Path file = chain.file().path();
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            SealedCopy.Label label = new SealedCopy.Label(name, FileMetadata.of(file));
            if (isUpToDate(chain, label)) {
                return false;
            }
            boolean regular = label.stamp().kind() == FileMetadata.Kind.FILE;
            Path partial = scratch.next();
            try (InputStream content = regular ? contents.of(file) : InputStream.nullInputStream()) {
                if (SealedCopy.write(partial, chain, label, content)
                        && (!regular || FileMetadata.of(file).equals(label.stamp()))) {
                    Files.move(partial, copy(chain.id()), StandardCopyOption.ATOMIC_MOVE);
                    return true;
                }
            }
        }
        throw new IOException("it changed each time that it was read, so seal it when nothing writes to it");
    }

    void remove(String chain) throws IOException {
        Files.deleteIfExists(copy(chain));
    }

    void sync() throws IOException {
        ScratchDirectory.sync(directory);
    }

    @Override
    public void close() throws IOException {
        try (lock) {
            scratch.close();
        }
    }

    /** A copy under an older key never is: today's backup of it would expire with that key. */
    private boolean isUpToDate(KeyChain chain, SealedCopy.Label label) {
        try (SealedCopy copy = SealedCopy.open(copy(chain.id()), header -> chain.newest())) {
            return copy.label().equals(label) && copy.hasItsLength();
        } catch (IOException | UnopenedCopyException missingOrOld) {
            return false;
        }
    }

    private Path copy(String chain) {
        return directory.resolve(chain + SUFFIX);
    }

    private static boolean tryLock(FileChannel channel) throws IOException {
        try {
            return channel.tryLock() != null;
        } catch (OverlappingFileLockException inThisProcess) {
            return false;
        }
    }
}
