package dev.tenure.internal.files;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import dev.tenure.internal.common.ScratchDirectory;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;

/** The directory that copies are opened into. Nothing is written outside it, through a link, or over anything. */
final class OpenDestination implements Closeable {
    private final Path root;
    private final SystemUser user;
    private final ScratchDirectory scratch;
    private final Set<Path> made = new HashSet<>();
    private final Map<Path, FileMetadata> directories = new TreeMap<>(Comparator.reverseOrder());
    private final List<FileProblem> warnings = new ArrayList<>();

    OpenDestination(Path directory, SystemUser user) throws IOException {
        this.root = FileName.unfollowed(directory).path();
        this.user = user;
        Files.createDirectories(Objects.requireNonNullElse(root.getParent(), root));
        makeDirectory(root);
        this.scratch = new ScratchDirectory(root);
    }

    /** The file gets its name only when all of it has passed the check. */
    void add(SealedCopy copy) throws IOException {
        Path path = place(copy.label().name());
        FileMetadata stamp = copy.label().stamp();
        Path partial = scratch.next();
        if (stamp.kind() == FileMetadata.Kind.FILE) {
            try (OutputStream out = Files.newOutputStream(partial, StandardOpenOption.CREATE_NEW)) {
                copy.copyTo(out);
            }
            ScratchDirectory.sync(partial);
        } else {
            copy.copyTo(OutputStream.nullOutputStream());
        }
        for (int depth = root.getNameCount() + 1; depth < path.getNameCount(); depth++) {
            makeDirectory(root.resolve(path.subpath(root.getNameCount(), depth)));
        }
        if (stamp.kind() == FileMetadata.Kind.DIRECTORY) {
            makeDirectory(path);
            directories.put(path, stamp);
            return;
        }
        if (stamp.kind() == FileMetadata.Kind.LINK) {
            Files.createSymbolicLink(partial, stamp.linkTarget(root));
        }
        dress(partial, stamp, path);
        Files.move(partial, path);
    }

    /** Directories stay private and writable until now, and get their attributes from the inside out. Returns the warnings. */
    List<FileProblem> finish() {
        directories.forEach((path, stamp) -> {
            if (made.contains(path)) {
                dress(path, stamp, path);
            }
        });
        return warnings;
    }

    @Override
    public void close() throws IOException {
        scratch.close();
    }

    private Path place(String name) throws IOException {
        try {
            Path path = Path.of(URI.create(FileName.of(root).uri() + "/" + name));
            if (path.startsWith(root) && !path.equals(root) && path.equals(path.normalize())) {
                return path;
            }
        } catch (IllegalArgumentException e) {
            throw new IOException("its name is not one that this system allows", e);
        }
        throw new IOException("its name leads out of the destination");
    }

    private void makeDirectory(Path path) throws IOException {
        if (Files.isSymbolicLink(path)) {
            throw new IOException(FileName.of(path) + " is a link, and nothing is written through one");
        }
        if (!Files.isDirectory(path, NOFOLLOW_LINKS)) {
            made.add(
                    FileMetadata.onUnix(path)
                            ? Files.createDirectory(
                                    path,
                                    PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")))
                            : Files.createDirectory(path));
        }
    }

    /** A file system without modes, or a machine without the owner's account, is no reason to withhold the content. */
    private void dress(Path path, FileMetadata stamp, Path finalName) {
        try {
            stamp.giveTimeAndMode(path);
            if (user.root()) {
                stamp.giveOwner(path);
            }
        } catch (IOException e) {
            warnings.add(new FileProblem(
                    FileName.of(finalName).toString(),
                    "could not be given its time, mode " + stamp.mode() + " or owner " + stamp.owner() + ":"
                            + stamp.group()));
        }
    }
}
