package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.common.ScratchDirectory;
import dev.tenure.internal.keys.store.KeyStore;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Clock;
import java.util.Map;
import java.util.function.Function;

/**
 * Revocable database dumps. Each has a key of its own, filed under the path that it was written to and the time, so
 * {@code files revoke DIRECTORY --before DATE} reaches exactly the older ones, wherever they are by then.
 */
public final class SealedDumps {
    private final FileKeys keys;
    private final Clock clock;

    public SealedDumps(KeyStore store) {
        this(store, store.source().clock());
    }

    SealedDumps(KeyStore store, Clock clock) {
        this.keys = new FileKeys(store);
        this.clock = clock;
    }

    /** False also for a file that is not there, which whoever reads it next will report. */
    public static boolean isSealed(Path file) {
        try {
            return Files.isRegularFile(file) && SealedCopy.isSealed(file);
        } catch (IOException e) {
            throw FileProblem.failure("read " + file, e);
        }
    }

    /** Has a dump written to a private temporary file, which no backup job is watching, and seals that to the target. */
    public <T> T write(Path target, Function<Path, T> dump) {
        directoryOf(target);
        try (ScratchDirectory scratch = temporary()) {
            Path plain = scratch.next();
            T result = dump.apply(plain);
            seal(plain, target);
            return result;
        } catch (IOException e) {
            throw FileProblem.failure("use the temporary directory", e);
        }
    }

    /** Seals a finished dump, and leaves it where it is. The target must not exist, and appears only when it is whole. */
    public void seal(Path dump, Path target) {
        FileName directory = directoryOf(target);
        FileName name = FileName.unfollowed(target);
        try (ScratchDirectory scratch = new ScratchDirectory(directory.path());
                InputStream content = Files.newInputStream(dump)) {
            SealedCopy.Label label = new SealedCopy.Label(directory.wayTo(name), FileMetadata.of(dump.toRealPath()));
            KeyChain chain = KeyChain.start(
                    name,
                    new MountPoints().of(name),
                    SystemUser.current().name(),
                    true,
                    KeyLife.UNLIMITED,
                    clock.instant());
            keys.write(vault -> {
                vault.put(chain);
                vault.vault().log(chain.firstSealed(), "dump-sealed", Map.of("file", chain.id()));
                return true;
            });
            Path partial = scratch.next();
            if (!SealedCopy.write(partial, chain, label, content)) {
                throw new TenureException(dump + " changed while it was sealed. Seal it when it is finished.");
            }
            if (FileMetadata.onUnix(partial)) {
                Files.setPosixFilePermissions(partial, Files.getPosixFilePermissions(dump));
            }
            Files.move(partial, name.path());
            ScratchDirectory.sync(directory.path());
        } catch (IOException e) {
            throw FileProblem.failure("write " + target, e);
        }
    }

    /** Opens a sealed dump to a private temporary file, which lasts as long as the work. The work starts only if all of it is sound. */
    public <T> T open(Path sealed, Function<Path, T> work) {
        try (ScratchDirectory scratch = temporary()) {
            Path plain = scratch.next();
            try (SealedCopy copy = SealedCopy.open(sealed, header -> keys.generation(header, clock.instant()));
                    OutputStream out = Files.newOutputStream(plain, StandardOpenOption.CREATE_NEW)) {
                copy.copyTo(out);
            }
            return work.apply(plain);
        } catch (UnopenedCopyException e) {
            throw new TenureException(e.why().about(sealed), e);
        } catch (IOException e) {
            throw FileProblem.failure("open " + sealed, e);
        }
    }

    private static FileName directoryOf(Path target) {
        if (Files.exists(target, LinkOption.NOFOLLOW_LINKS)) {
            throw new TenureException(
                    target + " exists already, and a backup never replaces a file. Choose another name.");
        }
        return FileName.unfollowed(target)
                .parent()
                .filter(directory -> Files.isDirectory(directory.path()))
                .orElseThrow(() -> new TenureException(
                        "The directory of " + target + " does not exist. Create it, or choose another."));
    }

    private static ScratchDirectory temporary() throws IOException {
        return new ScratchDirectory(Path.of(System.getProperty("java.io.tmpdir")));
    }
}
