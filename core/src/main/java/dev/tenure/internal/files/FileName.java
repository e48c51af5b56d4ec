package dev.tenure.internal.files;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * An absolute path, as a URI with no slash at its end. A URI keeps the bytes of a name, which a string loses when they are not
 * in the locale's encoding, as happens under cron.
 */
public record FileName(String uri) {

    static FileName of(Path path) {
        String uri = path.toUri().toString();
        return new FileName(uri.endsWith("/") ? uri.substring(0, uri.length() - 1) : uri);
    }

    /** The name with every link resolved, as far as the path exists. */
    public static FileName real(Path path) {
        Path absolute = path.toAbsolutePath();
        try {
            return of(absolute.toRealPath());
        } catch (IOException missing) {
            return unfollowed(absolute);
        }
    }

    /** As {@link #real}, but a link at the end stands for itself. */
    static FileName unfollowed(Path path) {
        Path absolute = path.toAbsolutePath();
        Path parent = absolute.getParent();
        return of(
                parent == null
                        ? absolute
                        : real(parent).path().resolve(absolute.getFileName()).normalize());
    }

    Path path() {
        return Path.of(URI.create(uri + "/"));
    }

    /** Whether the other is this, or lies below it. */
    boolean contains(FileName other) {
        return other.uri.startsWith(uri)
                && (other.uri.length() == uri.length() || other.uri.charAt(uri.length()) == '/');
    }

    public Optional<FileName> parent() {
        return uri.equals("file://")
                ? Optional.empty()
                : Optional.of(new FileName(uri.substring(0, uri.lastIndexOf('/'))));
    }

    /** The way from here to a name below, encoded as in a URI. */
    String wayTo(FileName below) {
        return below.uri.substring(uri.length() + 1);
    }

    /** Whether it is certain that nothing has this name. A file that may not be looked at is not gone. */
    public boolean gone() {
        return Files.notExists(path(), LinkOption.NOFOLLOW_LINKS)
                || Stream.iterate(path().getParent(), Objects::nonNull, Path::getParent)
                        .anyMatch(Files::isRegularFile);
    }

    @Override
    public String toString() {
        String decoded = URI.create(uri + "/").getPath();
        return decoded.length() == 1 ? decoded : decoded.substring(0, decoded.length() - 1);
    }
}
