package dev.tenure.internal.keys.store;

import dev.tenure.MasterKeyHolder;
import dev.tenure.TenureException;
import jakarta.annotation.Nullable;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import javax.sql.DataSource;

/**
 * Where a key store is, and who holds its master key.
 *
 * @param location a directory, a JDBC URL or {@code memory}; empty if a pool is given
 * @param holders none for the file in the store's directory
 * @param actor who is acting now, for the ledger
 */
public record KeySource(
        String location,
        @Nullable DataSource pool,
        List<MasterKeyHolder> holders,
        Clock clock,
        Supplier<Optional<String>> actor) {
    public static KeySource at(String location) {
        return new KeySource(location, null, List.of(), Clock.systemUTC(), Optional::empty);
    }

    public KeySource with(String newLocation, List<MasterKeyHolder> newHolders) {
        return new KeySource(newLocation, null, newHolders, clock, actor);
    }

    public boolean inMemory() {
        return location.equals(KeyStore.MEMORY);
    }

    /** Empty for a store in a database. */
    public Optional<Path> directory() {
        try {
            return pool != null || inMemory() || location.startsWith("jdbc:")
                    ? Optional.empty()
                    : Optional.of(Path.of(location).toAbsolutePath().normalize());
        } catch (InvalidPathException e) {
            throw new TenureException("The key location is not a valid path. Give a directory.", e);
        }
    }

    /** A location such as {@code file:/keys} would be a directory named {@code file:}. A store that was made there stays in use. */
    void checkNoUrl() {
        boolean quoted = location.startsWith("\"") || location.startsWith("'");
        if (!quoted && !location.matches("(?is)(file|classpath\\*?|optional):.*|[a-z][a-z0-9+.-]+://.*")) {
            return;
        }
        Path literal = directory().orElseThrow();
        String problem = quoted
                ? "The key location begins with a quotation mark, which Tenure takes for part of a directory under the working directory. "
                : "The key location begins with \"" + location.substring(0, location.indexOf(':') + 1)
                        + "\", but Tenure reads no URL other than a JDBC URL, and takes it for a directory under the working directory. ";
        if (!Files.exists(new KeyDirectory(literal).database()) && !Files.exists(literal.resolve(".set-aside"))) {
            throw new TenureException(problem + "Give a plain path, such as /var/lib/tenure/keys.");
        }
        System.getLogger("dev.tenure")
                .log(
                        System.Logger.Level.WARNING,
                        problem + "The key store is in " + literal
                                + ". Check that this directory outlives the machine or container, or move the store and give its plain path.");
    }

    /** Without a URL's user and password. */
    @Override
    public String toString() {
        return pool != null
                ? "its DataSource"
                : directory()
                        .map(Path::toString)
                        .orElseGet(() -> location.replaceFirst("[?;].*", "").replaceFirst("//[^/]*@", "//"));
    }
}
