package dev.tenure.internal.files;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributeView;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFileAttributeView;
import java.nio.file.attribute.PosixFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipalLookupService;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;

/**
 * All about a file but its name and content. Two equal stamps mean that it has not changed.
 *
 * @param version the inode and its change time, which moves even when a program puts the modification time back
 * @param mode like {@code rw-r-----}; empty where the file system has none
 * @param link where a link points, encoded as in a URI
 */
record FileMetadata(
        Kind kind, long size, Instant modified, String version, String mode, String owner, String group, String link) {

    enum Kind {
        FILE,
        DIRECTORY,
        LINK,
        SPECIAL
    }

    static boolean onUnix(Path path) {
        return path.getFileSystem().supportedFileAttributeViews().contains("unix");
    }

    static FileMetadata of(Path path) throws IOException {
        BasicFileAttributes basic = onUnix(path)
                ? Files.readAttributes(path, PosixFileAttributes.class, NOFOLLOW_LINKS)
                : Files.readAttributes(path, BasicFileAttributes.class, NOFOLLOW_LINKS);
        Kind kind = kindOf(basic);
        long size = kind == Kind.FILE ? basic.size() : 0;
        Instant modified = basic.lastModifiedTime().toInstant();
        String link = kind == Kind.LINK ? encode(Files.readSymbolicLink(path), path) : "";
        if (basic instanceof PosixFileAttributes posix) {
            Map<String, Object> inode = Files.readAttributes(path, "unix:ino,ctime", NOFOLLOW_LINKS);
            return new FileMetadata(
                    kind,
                    size,
                    modified,
                    inode.get("ino") + " " + inode.get("ctime"),
                    PosixFilePermissions.toString(posix.permissions()),
                    posix.owner().getName(),
                    posix.group().getName(),
                    link);
        }
        return new FileMetadata(
                kind,
                size,
                modified,
                "",
                "",
                Files.getOwner(path, NOFOLLOW_LINKS).getName(),
                "",
                link);
    }

    /** Where a link that is made near this path should point. */
    Path linkTarget(Path near) {
        if (link.startsWith("file:")) {
            return new FileName(link).path();
        }
        Path rooted = Path.of(URI.create(root(near).uri() + "/" + link));
        return rooted.subpath(0, rooted.getNameCount());
    }

    void giveTimeAndMode(Path path) throws IOException {
        Files.getFileAttributeView(path, BasicFileAttributeView.class, NOFOLLOW_LINKS)
                .setTimes(FileTime.from(modified), null, null);
        if (kind != Kind.LINK && !mode.isEmpty() && onUnix(path)) {
            Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(mode));
        }
    }

    void giveOwner(Path path) throws IOException {
        UserPrincipalLookupService accounts = path.getFileSystem().getUserPrincipalLookupService();
        PosixFileAttributeView view = Files.getFileAttributeView(path, PosixFileAttributeView.class, NOFOLLOW_LINKS);
        view.setOwner(accounts.lookupPrincipalByName(owner));
        view.setGroup(accounts.lookupPrincipalByGroupName(group));
    }

    private static Kind kindOf(BasicFileAttributes attributes) {
        if (attributes.isSymbolicLink()) {
            return Kind.LINK;
        }
        if (attributes.isDirectory()) {
            return Kind.DIRECTORY;
        }
        return attributes.isRegularFile() ? Kind.FILE : Kind.SPECIAL;
    }

    private static String encode(Path target, Path near) {
        FileName root = root(near);
        return target.isAbsolute()
                ? FileName.of(target).uri()
                : root.wayTo(FileName.of(root.path().resolve(target)));
    }

    private static FileName root(Path near) {
        return FileName.of(Objects.requireNonNull(near.toAbsolutePath().getRoot()));
    }
}
