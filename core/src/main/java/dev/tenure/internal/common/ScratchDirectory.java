package dev.tenure.internal.common;

import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.Stream;

/**
 * A private temporary directory for files that are still being written. It is deleted when it is closed, or when the
 * process is told to end.
 */
public final class ScratchDirectory implements Closeable {
    private static final String PREFIX = ".tenure-partial-";

    private final Path directory;
    private final Thread onExit = new Thread(this::removeOnExit);

    public ScratchDirectory(Path parent) throws IOException {
        this.directory = Files.createTempDirectory(parent, PREFIX);
        Runtime.getRuntime().addShutdownHook(onExit);
    }

    public static boolean isOne(Path path) {
        return String.valueOf(path.getFileName()).startsWith(PREFIX)
                && Files.isDirectory(path, LinkOption.NOFOLLOW_LINKS);
    }

    public static List<Path> list(Path directory) throws IOException {
        try (Stream<Path> entries = Files.list(directory)) {
            return entries.sorted().toList();
        } catch (UncheckedIOException e) {
            throw new IOException(e.getMessage(), e);
        }
    }

    public static void remove(Path directory) throws IOException {
        for (Path file : list(directory)) {
            Files.deleteIfExists(file);
        }
        Files.delete(directory);
    }

    /** Makes a file's content, or a directory's names, durable. Windows cannot sync a directory. */
    public static void sync(Path path) throws IOException {
        boolean directory = Files.isDirectory(path);
        if (!directory || path.getFileSystem().supportedFileAttributeViews().contains("unix")) {
            try (FileChannel channel =
                    FileChannel.open(path, directory ? StandardOpenOption.READ : StandardOpenOption.WRITE)) {
                channel.force(true);
            }
        }
    }

    /** A free name for the next file. What the last one left there is removed. */
    public Path next() throws IOException {
        Path file = directory.resolve("file");
        Files.deleteIfExists(file);
        return file;
    }

    @Override
    public void close() throws IOException {
        try {
            Runtime.getRuntime().removeShutdownHook(onExit);
        } catch (IllegalStateException ending) {
            return;
        }
        remove(directory);
    }

    private void removeOnExit() {
        try {
            // Under another name, the work that is still running cannot add to it.
            remove(Files.move(directory, directory.resolveSibling(directory.getFileName() + "-ended")));
        } catch (IOException e) {
            System.getLogger("dev.tenure")
                    .log(System.Logger.Level.WARNING, "Could not remove " + directory + ". Delete it.");
        }
    }
}
