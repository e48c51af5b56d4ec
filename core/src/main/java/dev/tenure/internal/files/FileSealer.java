package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.keys.master.FileHolder;
import jakarta.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Brings the sealed copies of tracked files up to date, for {@code files seal}. Keys are durable before their copies appear, and expire only after the new copies are durable. */
public final class FileSealer {
    /**
     * What was sealed, and what was not.
     *
     * @param removed copies taken out of the destination, since their files are gone or have new keys
     * @param expired files that lost their oldest keys
     * @param held files whose keys would have expired but for a hold
     */
    public record Report(
            long sealed,
            long unchanged,
            long removed,
            long expired,
            List<FileProblem> held,
            List<FileProblem> leftOut,
            List<FileProblem> failed) {}

    private final FileKeys keys;
    private final FileName source;
    private final Instant now;
    private final SealedDirectory.Contents contents;
    private final Map<String, KeyChain> current = new HashMap<>();
    private final Map<FileName, FileProblem> failed = new LinkedHashMap<>();
    private final MountPoints disks = new MountPoints();
    private long sealed;

    public FileSealer(FileKeys keys, Path source, Instant now) {
        this(keys, source, now, file -> Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS));
    }

    FileSealer(FileKeys keys, Path source, Instant now, SealedDirectory.Contents contents) {
        this.keys = keys;
        this.source = FileName.real(source);
        this.now = now;
        this.contents = contents;
    }

    Report into(Path destination, Optional<FileName> keyDirectory) {
        return into(destination, keyDirectory, Optional::empty);
    }

    /** Where the objection gives a reason, the files are sealed all the same, and no key expires. */
    public Report into(Path destination, Optional<FileName> keyDirectory, Supplier<Optional<String>> objection) {
        FileName target = FileName.real(destination);
        TrackedPaths tracked = keys.read(FileVault::tracked);
        check(target, keyDirectory, tracked);
        Map<FileName, String> barred = new HashMap<>(Map.of(target, "the destination"));
        keyDirectory.ifPresent(directory -> barred.put(directory, "the key store"));
        // A sealed copy of a master key would keep it alive after it is replaced.
        keys.store().source().holders().stream()
                .filter(FileHolder.class::isInstance)
                .forEach(holder -> barred.put(FileName.real(((FileHolder) holder).file()), "the master key"));
        try (SealedDirectory copies = new SealedDirectory(target.path())) {
            List<KeyChain> known = chains();
            checkOwnCopies(copies, known, target);
            SourceFiles files = new SourceFiles(source, tracked, barred);
            failed.putAll(files.unreadable());
            sealAll(files.found(), known, copies);
            copies.sync();
            List<KeyChain> chains = chains();
            long unchanged = current.size() - sealed;
            noteRevokedMeanwhile(chains);
            noteUnmountedDisks(chains);
            long removed = removeStale(copies, chains);
            objection
                    .get()
                    .ifPresent(waits ->
                            failed.merge(source, new FileProblem(source.toString(), waits), (first, second) -> first));
            KeyRevocation.Report expiry = new KeyRevocation(keys, now, false)
                    .expire(chains.stream()
                            .filter(chain -> !hasFailed(chain.file()))
                            .toList());
            return new Report(
                    sealed,
                    unchanged,
                    removed,
                    expiry.revoked().size() + (long) expiry.shortened().size(),
                    expiry.kept(),
                    files.leftOut(),
                    List.copyOf(failed.values()));
        } catch (IOException e) {
            throw FileProblem.failure("seal into " + target, e);
        }
    }

    private void check(FileName target, Optional<FileName> keyDirectory, TrackedPaths tracked) {
        if (source.gone()) {
            throw new TenureException(source + " does not exist. Check the path.");
        }
        if (tracked.governing(source).isEmpty() && !tracked.anyBelow(source)) {
            throw new TenureException("Nothing in " + source + " is tracked. Run `tenure files track` on it first.");
        }
        if (target.contains(source)) {
            throw new TenureException(
                    source + " lies in the destination, so it would be backed up unsealed. Give another destination.");
        }
        if (keyDirectory
                .filter(store -> target.contains(store) || store.contains(target) || store.contains(source))
                .isPresent()) {
            throw new TenureException(
                    "That would put the key store into a backup, and nothing could be revoked any more. Keep "
                            + keyDirectory.get() + " apart from the source and the destination.");
        }
    }

    /** Copies of files that the source lacks are removed, so those of another source or key store must not be among them. */
    private void checkOwnCopies(SealedDirectory copies, List<KeyChain> known, FileName target) throws IOException {
        Set<String> own = known.stream().map(KeyChain::id).collect(Collectors.toSet());
        for (String id : copies.chains()) {
            if (!own.contains(id) && !keys.read(vault -> vault.isRevoked(id))) {
                throw new TenureException(
                        target + " holds copies of another source, or under keys that this key store does not know."
                                + " Check --keys, or give an empty destination.");
            }
        }
    }

    private void sealAll(List<SourceFiles.Found> files, List<KeyChain> known, SealedDirectory copies) {
        // A file that gets another owner or key life starts a new chain, and the old one runs out.
        Map<SourceFiles.Found, String> ids = new HashMap<>();
        known.forEach(chain -> ids.put(new SourceFiles.Found(chain.file(), chain.owner(), chain.life()), chain.id()));
        FileName base =
                Files.isDirectory(source.path()) ? source : source.parent().orElseThrow();
        for (List<SourceFiles.Found> batch : FileKeys.batches(files)) {
            // A slow disk is asked before the transaction, which others wait for.
            batch.forEach(file -> disks.of(file.file()));
            for (KeyChain chain : keys.write(vault -> batch.stream()
                    .map(file -> issue(vault, file, ids.get(file)))
                    .toList())) {
                try {
                    sealed += copies.update(chain, base.wayTo(chain.file()), contents) ? 1 : 0;
                    current.put(chain.id(), chain);
                } catch (IOException e) {
                    if (!chain.file().gone()) {
                        failed.put(chain.file(), FileProblem.of(chain.file(), e));
                    }
                }
            }
        }
    }

    private KeyChain issue(FileVault vault, SourceFiles.Found file, @Nullable String id) {
        FileName disk = disks.of(file.file());
        KeyChain chain = Optional.ofNullable(id)
                .flatMap(vault::chain)
                .map(stored -> stored.sealedAt(now, disk))
                .orElseGet(() -> KeyChain.start(file.file(), disk, file.owner(), false, file.life(), now));
        vault.put(chain);
        return chain;
    }

    private void noteRevokedMeanwhile(List<KeyChain> chains) {
        Map<String, Long> oldest = chains.stream()
                .collect(Collectors.toMap(KeyChain::id, chain -> chain.oldest().number()));
        for (KeyChain used : current.values()) {
            if (oldest.getOrDefault(used.id(), Long.MAX_VALUE) > used.newest().number()) {
                failed.put(used.file(), new FileProblem(used.title(), "it was revoked during this run, so seal again"));
            }
        }
    }

    /** The files of a disk that is not mounted look deleted, and may have no other copy. */
    private void noteUnmountedDisks(List<KeyChain> chains) {
        MountPoints afterTheRun = new MountPoints();
        for (KeyChain chain : chains) {
            if (!afterTheRun.isMounted(chain.disk()) && chain.file().gone()) {
                failed.put(
                        chain.disk(),
                        new FileProblem(
                                chain.disk().toString(),
                                "its disk is not mounted, so mount it, or run `tenure files prune` if it is gone for good"));
            }
        }
    }

    private long removeStale(SealedDirectory copies, List<KeyChain> chains) throws IOException {
        Set<String> lastGood = chains.stream()
                .filter(chain -> hasFailed(chain.file()))
                .map(KeyChain::id)
                .collect(Collectors.toSet());
        long removed = 0;
        for (String id : copies.chains()) {
            if (!current.containsKey(id) && !lastGood.contains(id)) {
                copies.remove(id);
                removed++;
            }
        }
        return removed;
    }

    private boolean hasFailed(FileName file) {
        return failed.containsKey(file) || file.parent().filter(this::hasFailed).isPresent();
    }

    private List<KeyChain> chains() {
        return keys.chains(new PathScope(List.of(source))).stream()
                .filter(chain -> !chain.dump())
                .toList();
    }
}
