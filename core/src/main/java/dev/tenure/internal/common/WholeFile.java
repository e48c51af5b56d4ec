package dev.tenure.internal.common;

import dev.tenure.TenureException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Objects;

/**
 * Writes a text file that only its owner can read. The file gets its name only once it is complete and on disk, so a
 * crash leaves no half-written one.
 */
public final class WholeFile {
    /** What goes into the file. */
    public interface Content {
        void writeTo(Writer out) throws IOException;
    }

    private WholeFile() {}

    /** Refuses a name that is taken. */
    public static void create(Path file, Content content) {
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            throw new TenureException(file + " exists already, and is not replaced. Choose another name.");
        }
        write(file, content);
    }

    /** A reader finds the old content or the new, never a part. */
    public static void replace(Path file, Content content) {
        write(file, content, StandardCopyOption.ATOMIC_MOVE);
    }

    private static void write(Path file, Content content, StandardCopyOption... options) {
        Path directory = Objects.requireNonNullElse(file.toAbsolutePath().getParent(), file);
        if (!Files.isDirectory(directory)) {
            throw new TenureException("The directory " + directory + " does not exist. Create it, or choose another.");
        }
        try (ScratchDirectory scratch = new ScratchDirectory(directory)) {
            Path partial = Files.move(Files.createTempFile(scratch.next().getParent(), "", ""), scratch.next());
            try (Writer out = Files.newBufferedWriter(partial)) {
                content.writeTo(out);
            }
            ScratchDirectory.sync(partial);
            Files.move(partial, file, options);
            ScratchDirectory.sync(directory);
        } catch (IOException | UncheckedIOException e) {
            throw new TenureException(
                    "Could not write " + file + ": " + e + ". Check the space and the rights there.", e);
        }
    }
}
