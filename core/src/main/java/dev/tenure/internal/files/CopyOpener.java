package dev.tenure.internal.files;

import dev.tenure.TenureException;
import dev.tenure.internal.common.ScratchDirectory;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Brings files back from their sealed copies, for {@code files open}. A copy that does not open does not stop the others. */
public final class CopyOpener {
    /**
     * What was opened, and what was not.
     *
     * @param ignored files that are not sealed copies
     */
    public record Report(
            long opened,
            List<String> revoked,
            List<String> unknownKey,
            List<String> damaged,
            List<FileProblem> failed,
            List<FileProblem> warnings,
            List<String> ignored) {

        /** Revoked copies are meant to be missing, unless there was nothing else. */
        public boolean succeeded() {
            return opened > 0 && unknownKey.isEmpty() && damaged.isEmpty() && failed.isEmpty();
        }
    }

    private final FileKeys keys;
    private final Instant now;
    private final SystemUser user;
    private final Map<String, UnopenedCopyException.Why> unopened = new LinkedHashMap<>();
    private final List<FileProblem> failed = new ArrayList<>();
    private final List<String> ignored = new ArrayList<>();
    private long opened;

    public CopyOpener(FileKeys keys, Instant now, SystemUser user) {
        this.keys = keys;
        this.now = now;
        this.user = user;
    }

    /**
     * Opens the copies into a directory.
     *
     * @param sealed one copy, or a directory of them
     */
    public Report open(Path sealed, Path destination) {
        try {
            Path real = sealed.toRealPath();
            if (FileName.of(real).contains(FileName.real(destination))) {
                throw new TenureException(
                        destination
                                + " lies among the sealed copies, so the next backup would take the files unsealed. Give another destination.");
            }
            List<Path> copies = Files.isRegularFile(real) ? List.of(real) : copiesIn(real);
            if (copies.isEmpty() && failed.isEmpty()) {
                throw new TenureException(
                        "There is no sealed copy in " + sealed + ". Give the directory that `files seal` wrote.");
            }
            try (OpenDestination target = new OpenDestination(destination, user)) {
                copies.forEach(copy -> open(copy, target));
                return new Report(
                        opened,
                        named(UnopenedCopyException.Why.REVOKED),
                        named(UnopenedCopyException.Why.UNKNOWN_KEY),
                        named(UnopenedCopyException.Why.DAMAGED),
                        failed,
                        target.finish(),
                        ignored);
            }
        } catch (IOException e) {
            throw FileProblem.failure("open " + sealed + " into " + destination, e);
        }
    }

    private List<Path> copiesIn(Path directory) throws IOException {
        List<Path> copies = new ArrayList<>();
        for (Path file : ScratchDirectory.list(directory)) {
            try {
                if (Files.isRegularFile(file) && (SealedDirectory.isCopy(file) || SealedCopy.isSealed(file))) {
                    copies.add(file);
                } else if (SealedDirectory.isCopy(file)) {
                    failed.add(new FileProblem(FileName.of(file).toString(), "it is not a regular file"));
                } else if (!file.endsWith(SealedDirectory.LOCK)) {
                    ignored.add(FileName.of(file).toString());
                }
            } catch (IOException e) {
                failed.add(FileProblem.of(FileName.of(file), e));
            }
        }
        return copies;
    }

    private void open(Path file, OpenDestination target) {
        try (SealedCopy copy = SealedCopy.open(file, header -> keys.generation(header, now))) {
            target.add(copy);
            opened++;
        } catch (UnopenedCopyException e) {
            unopened.put(FileName.of(file).toString(), e.why());
        } catch (IOException e) {
            failed.add(FileProblem.of(FileName.of(file), e));
        }
    }

    private List<String> named(UnopenedCopyException.Why why) {
        return unopened.entrySet().stream()
                .filter(entry -> entry.getValue() == why)
                .map(Map.Entry::getKey)
                .toList();
    }
}
