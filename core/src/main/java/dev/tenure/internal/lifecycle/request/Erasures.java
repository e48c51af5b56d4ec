package dev.tenure.internal.lifecycle.request;

import dev.tenure.ErasureReceipt;
import dev.tenure.KeyStoreUnreachableException;
import dev.tenure.SweepReport;
import dev.tenure.TenureException;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.lifecycle.sweep.BeforePurge;
import dev.tenure.internal.lifecycle.sweep.Sweep;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Carries out an erasure. It records the request, makes the purgeable values of a row and of the rows about it due, and
 * sweeps them.
 */
public final class Erasures {

    private static final int REMEMBERED = 10_000;

    private record Marked(LegalRequest request, Collection<Long> rows, Set<String> notes, ErasureScope scope) {}

    /**
     * The erasures that this process made last, by key hash. Nothing stored may confirm an erased id, so only memory can
     * tell a repeated request from a mistyped one.
     */
    private final Map<String, String> recent = new LinkedHashMap<>();

    /** The last argument says until when physical backups keep what has just been purged. */
    public ErasureReceipt erase(
            Workspaces spaces,
            PolicedTable table,
            RowKey key,
            String reason,
            BeforePurge actions,
            Supplier<List<String>> backupNotes) {
        LegalRequestSync.requireText(reason, "reason");
        String hash = Locator.hash(table.id(), key);
        Marked marked =
                new LockRetry().retry(() -> spaces.run(space -> mark(space, table, key, reason, earlier(hash))));
        Sweep sweep = new Sweep(spaces, marked.request.at(), Sweep.Effect.ALL).running(actions);
        SweepReport swept;
        try {
            new LegalRequestSync(spaces).publish();
            swept = sweep.only(marked.rows);
        } catch (KeyStoreUnreachableException e) {
            throw new KeyStoreUnreachableException(
                    unfinished(marked.request, String.valueOf(e.getMessage()).replace(", so nothing was changed", "")),
                    e.getCause());
        } catch (TenureException e) {
            throw new TenureException(unfinished(marked.request, String.valueOf(e.getMessage())), e.getCause());
        }
        marked.scope.record(spaces, swept.isComplete() && swept.kept().isEmpty());
        if (!swept.isComplete()) {
            throw new TenureException(unfinished(marked.request, String.join(" ", swept.failures())));
        }
        remember(hash, marked.request.id());
        return new ErasureReceipt(
                marked.request.id(),
                marked.request.at(),
                reason,
                swept.purged(),
                swept.kept(),
                swept.keysDestroyed(),
                Stream.of(marked.notes, swept.notes(), swept.purged().isEmpty() ? List.<String>of() : backupNotes.get())
                        .flatMap(Collection::stream)
                        .toList(),
                sweep.keysFinal(),
                sweep.keysWait() ? List.of(Receipts.BACKUPS) : List.of());
    }

    /** Once the erasure is recorded, no error may say that nothing was changed. */
    private static String unfinished(LegalRequest request, String why) {
        return "Erasure " + request.id()
                + " is recorded, but not finished. Some of its values may be gone already, and the next sweep carries out the rest. "
                + why;
    }

    private static Marked mark(
            Workspace space, PolicedTable table, RowKey key, String reason, @Nullable String earlier) {
        LegalRequestSync.requireOwner(space, "erase");
        Collection<TrackedRow> reached = LegalRequestSync.reach(space, table, List.of(key), ErasureReach::ofErasure);
        Set<Long> rows = new LinkedHashSet<>(TrackedRow.ids(reached));
        rows.addAll(new ArchiveIndex(space).rowsWithKey(table, key));
        Set<String> notes = new LinkedHashSet<>();
        if (rows.isEmpty()) {
            if (earlier == null) {
                throw LegalRequestSync.unknown(table);
            }
            notes.add("Erasure " + earlier + " had already removed this row.");
        } else if (!reached.isEmpty()
                && reached.stream()
                        .allMatch(row -> row.live()
                                ? LegalRequestSync.covered(space, row).isEmpty()
                                : space.table(row).segments().stream()
                                        .allMatch(segment -> segment.purgedBy().isEmpty()))) {
            throw new TenureException("No purge policy covers this "
                    + table.facts().label() + " or a row about it, so nothing can be erased."
                    + " Add a @PurgePolicy; one with no period purges only on erasure.");
        }
        PlaintextBackups clearBackups = new PlaintextBackups(space);
        for (TrackedRow row : reached) {
            PolicedTable its = space.table(row);
            List<Segment> covered = LegalRequestSync.covered(space, row);
            List<String> others = its.segments().stream()
                    .filter(segment -> !covered.contains(segment))
                    .flatMap(segment -> segment.columns().stream())
                    .toList();
            if (row.live() && !others.isEmpty()) {
                notes.add("No purge policy covers " + its.facts().label() + " " + its.attributes(others)
                        + ", so erasure leaves them.");
            }
            clearBackups.note(row).ifPresent(notes::add);
            if (covered.stream().anyMatch(segment -> segment.shareable() && row.holds(segment))) {
                notes.add("Older backups may hold " + its.facts().label()
                        + " under a day or month key. Restore leaves the erased values out,"
                        + " but that key can read them until its bucket ends.");
            }
        }
        space.byTable(reached).keySet().forEach(its -> notes.addAll(unseenNames(space.catalog(), its)));
        LegalRequest request = LegalRequest.of(LegalRequest.Kind.ERASURE, "", reason, space.now());
        space.legalRequests().add(request, rows);
        LegalRequestSync.apply(space, request, rows);
        new UnmatchedLegalRequests(space).confirmErasures(reason, reason);
        return new Marked(request, rows, notes, ErasureScope.of(space, request, table, rows, notes));
    }

    /** Nothing stored can tell whether a subject had a name that Tenure never saw, so every receipt says what that would mean. */
    private static List<String> unseenNames(Catalog catalog, PolicedTable subjects) {
        List<String> notes = new ArrayList<>();
        for (Reference reference : catalog.referencesTo(subjects.name())) {
            String by = reference.link().by();
            if (by != null && !subjects.key().equals(List.of(by))) {
                PolicedTable child = catalog.table(reference.link().child());
                notes.add(
                        child.facts().label() + "."
                                + child.attribute(reference.link().columns().get(0)) + " names its data subject by "
                                + subjects.facts().label() + "." + subjects.attribute(by)
                                + ". A row with an earlier value of that is not reached if Tenure never saw the two together,"
                                + " as can happen if the row was written while the value was being changed or its holder deleted, or after writes outside Hibernate."
                                + " If this person had other values, look for them there, and erase those rows by their own ids.");
            }
        }
        return notes;
    }

    private synchronized @Nullable String earlier(String hash) {
        return recent.get(hash);
    }

    private synchronized void remember(String hash, String erasure) {
        recent.putIfAbsent(hash, erasure);
        if (recent.size() > REMEMBERED) {
            recent.remove(recent.keySet().iterator().next());
        }
    }
}
