package dev.tenure.internal.operations;

import dev.tenure.TenureException;
import dev.tenure.internal.engine.CommandAccess;
import dev.tenure.internal.engine.KeyUpkeep;
import dev.tenure.internal.files.CopyOpener;
import dev.tenure.internal.files.ExpiryApproval;
import dev.tenure.internal.files.FileKeys;
import dev.tenure.internal.files.FileName;
import dev.tenure.internal.files.FileSealer;
import dev.tenure.internal.files.FileStatus;
import dev.tenure.internal.files.FileWording;
import dev.tenure.internal.files.KeyLife;
import dev.tenure.internal.files.KeyRevocation;
import dev.tenure.internal.files.PathScope;
import dev.tenure.internal.files.SystemUser;
import dev.tenure.internal.files.TrackRequest;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.policy.schedule.TimeSpan;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Revocable copies of files. They need a key store, and no database. A run that forgets keys by their age first has the clock checked:
 * that is one that is {@code scheduled}, or whose date was worked out {@code byAge}.
 */
public final class FileOperations {
    private final CommandAccess access;

    FileOperations(CommandAccess access) {
        this.access = access;
    }

    /**
     * Makes a file or a directory revocable, and creates the key store if there is none.
     *
     * @param keyLife null if a key is never replaced
     * @param keep 0 to keep all keys
     */
    public WordedReport track(Path path, @Nullable String keyLife, int keep, List<String> exclude) {
        TrackRequest request = new TrackRequest(
                FileName.real(path),
                keyLife == null ? KeyLife.UNLIMITED : argument("--key-life", () -> KeyLife.parse(keyLife)),
                keep,
                exclude);
        SystemUser user = SystemUser.current();
        request.check(user);
        return FileWording.of(request, access.withKeys(true, store -> request.save(new FileKeys(store), user, now())));
    }

    public WordedReport seal(Path source, Path destination, boolean scheduled) {
        return access.withKeys(store -> {
            ExpiryApproval approval = approval(store);
            return FileWording.of(
                    new FileSealer(new FileKeys(store), source, now())
                            .into(
                                    destination,
                                    store.source().directory().map(FileName::real),
                                    () -> approval.ask(scheduled)),
                    destination);
        });
    }

    public WordedReport open(Path sealed, Path destination) {
        return access.withKeys(store -> FileWording.of(
                new CopyOpener(new FileKeys(store), now(), SystemUser.current()).open(sealed, destination),
                destination));
    }

    /** Without a date, all copies go. */
    public WordedReport revoke(Path path, Optional<Instant> cutoff, boolean byAge, boolean scheduled, boolean dryRun) {
        return access.withKeys(store -> {
            checkClock(store, byAge, scheduled, dryRun);
            FileKeys keys = new FileKeys(store);
            KeyRevocation.Report report =
                    new KeyRevocation(keys, now(), dryRun).revoke(keys.scope(path), cutoff, SystemUser.current());
            return FileWording.of(
                    report,
                    dryRun || (report.revoked().isEmpty() && report.shortened().isEmpty())
                            ? ""
                            : String.join(
                                                    " ",
                                                    KeyUpkeep.finality(store.safety())
                                                            .list())
                                            .replace("   ", " ") + " Seal again what you still want backed up.");
        });
    }

    /** Revokes every copy of the deleted files that were last sealed before a date. Without a path it looks everywhere. */
    public WordedReport prune(@Nullable Path path, Instant cutoff, boolean byAge, boolean scheduled, boolean confirm) {
        return access.withKeys(store -> {
            checkClock(store, byAge, scheduled, !confirm);
            FileKeys keys = new FileKeys(store);
            return FileWording.of(
                    new KeyRevocation(keys, now(), !confirm)
                            .prune(
                                    path == null ? PathScope.EVERYTHING : keys.scope(path),
                                    cutoff,
                                    SystemUser.current()),
                    confirm
                            ? ""
                            : "Nothing was changed. Files that were moved, or whose disk is not mounted, count as deleted. Check the list, then add --confirm.");
        });
    }

    public WordedReport status(@Nullable Path path) {
        return access.withKeys(store -> new FileStatus(new FileKeys(store)).of(path));
    }

    /** The moment that lies a period such as P3Y before now, in UTC's calendar. */
    public Instant ago(String period) {
        TimeSpan age = argument("--older-than", () -> TimeSpan.parse(period.strip()));
        return now().atZone(ZoneOffset.UTC)
                .minus(age.calendar())
                .minus(age.clock())
                .toInstant();
    }

    private void checkClock(KeyStore store, boolean byAge, boolean scheduled, boolean dryRun) {
        if (!dryRun && (scheduled || byAge)) {
            approval(store).ask(scheduled).ifPresent(waits -> {
                throw new TenureException(waits);
            });
        }
    }

    private ExpiryApproval approval(KeyStore store) {
        return new ExpiryApproval(store, access.settings().limits(), now());
    }

    private Instant now() {
        return access.input().clock().instant();
    }

    private static <T> T argument(String option, Supplier<T> parse) {
        try {
            return parse.get();
        } catch (TenureException e) {
            throw new UsageException(option + ": " + e.getMessage());
        }
    }
}
