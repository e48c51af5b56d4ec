package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.DateInput;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Rule;
import dev.tenure.internal.storage.archive.ArchivedInTransaction;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.retention.HeldRows;
import dev.tenure.internal.storage.shadow.Locator;
import dev.tenure.internal.storage.shadow.StoredRows;
import dev.tenure.internal.storage.shadow.TenureTransaction;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Reads the rows that a transaction is about to change, while the backfill has yet to reach them, where their shadows must show them as
 * they were before the write. A snapshot of a retained or held record is made from shadows, and only shadows tell which name a data
 * subject had and which name a row held. The rows are found through the live tables, since the locator may not know them.
 *
 * <p>Shadows that were written at once would stay locked while the application goes on, and could deadlock it. So the rows are
 * {@linkplain RowsBeforeWrite kept} until the commit, unless there are too many.
 */
public final class BackfillBeforeWrite {
    private final RowsBeforeWrite kept = new RowsBeforeWrite();

    /** Rows that this transaction inserted, and the collections that it has looked at: what is there now was not there before it. */
    private final Set<ChangedRows.Identity> own = new HashSet<>();

    /** Whether rows are now given their shadows as soon as they are read. */
    private boolean atOnce;

    /** What the transaction's {@link Settler} must give shadows first. */
    public RowsBeforeWrite rows() {
        return kept;
    }

    /** Gives the rows their shadows now, and later ones as they are read, for work that finds changes by comparing whole tables. */
    public void stopKeeping(Workspace space) {
        if (!atOnce) {
            atOnce = true;
            track(space, kept);
        }
    }

    private static void track(Workspace space, RowsBeforeWrite rows) {
        if (!rows.isEmpty()) {
            new Settler(space, new ArchivedInTransaction(), rows, false).settle(new ChangedRows(), SettleMode.AHEAD);
        }
    }

    public void inserted(TableName table, RowKey key) {
        own.add(new ChangedRows.Identity(table, key));
    }

    /**
     * Before a write of the rows with these lookup keys.
     *
     * @param withChildren whether rows that point to them may change too, as by a cascade
     */
    public void before(Workspace space, PolicedTable table, Collection<RowKey> keys, boolean withChildren) {
        Map<TableName, Set<RowKey>> written = new LinkedHashMap<>();
        boolean holds = new HeldRows(space, space.graph()).mayExist();
        addWritten(
                space,
                table.name(),
                keys,
                reference -> withChildren
                        ? holds
                                || mustBeReadFirst(
                                        space.catalog(), reference.link().child(), true, new HashSet<>())
                        : holds && reference.role() != LinkRole.PLAIN,
                written);
        Map<TableName, Set<RowKey>> wanted = new LinkedHashMap<>();
        if (holds) {
            written.forEach((name, all) -> addWithAncestors(space, name, all, wanted));
        }
        written.forEach((name, all) -> {
            if (!namedBy(space.catalog(), name).isEmpty()
                    || holdsNames(space.catalog().table(name))) {
                wanted.computeIfAbsent(name, its -> new LinkedHashSet<>()).addAll(all);
            }
        });
        for (Rule rule :
                space.catalog().rules().stream().filter(rule -> !rule.purges()).toList()) {
            Set<RowKey> roots = new LinkedHashSet<>();
            paths(rule)
                    .forEach(path -> roots.addAll(
                            walk(space, written.getOrDefault(end(rule, path), Set.of()), LinkStep.back(path))));
            rule.covers()
                    .forEach(cover -> wanted.computeIfAbsent(cover.table(), name -> new LinkedHashSet<>())
                            .addAll(walk(space, roots, cover.path())));
        }
        RowsBeforeWrite read = new RowsBeforeWrite();
        List<ChangedRows.Identity> parents = new ArrayList<>();
        wanted.forEach(
                (name, all) -> parents.addAll(readBehind(space, space.catalog().table(name), all, true, read)));
        // Another writer may be about to track a row that is deleted here, as a parent. A tombstone tells it not to.
        if (withChildren && !space.catalog().referencesTo(table.name()).isEmpty()) {
            keys.forEach(key -> parents.add(new ChangedRows.Identity(table.name(), key)));
        }
        while (!parents.isEmpty()) {
            Map<TableName, Set<RowKey>> byTable = new LinkedHashMap<>();
            parents.forEach(row -> byTable.computeIfAbsent(row.table(), name -> new LinkedHashSet<>())
                    .add(row.key()));
            parents.clear();
            byTable.forEach((name, all) ->
                    parents.addAll(readBehind(space, space.catalog().table(name), all, false, read)));
        }
        if (atOnce) {
            read.prefer(kept);
            track(space, read);
        } else {
            kept.addAll(read);
            if (kept.isFull()) {
                stopKeeping(space);
            }
        }
    }

    /** Before a statement that may write any row of a table. */
    public void beforeAny(Workspace space, PolicedTable table, boolean withChildren) {
        if (mustBeReadFirst(space.catalog(), table.name(), withChildren, new HashSet<>())
                || holdsNames(table)
                || new HeldRows(space, space.graph()).mayExist()) {
            stopKeeping(space);
            for (List<RowKey> page = space.liveRows().page(table, RowKey.NONE);
                    !page.isEmpty();
                    page = space.liveRows().page(table, page.get(page.size() - 1))) {
                before(space, table, page, withChildren);
            }
        }
    }

    /** The ways from a rule's root to the rows that it retains or reads a date from. */
    private static Stream<List<LinkStep>> paths(Rule rule) {
        return Stream.concat(
                        rule.covers().stream().map(CoveredColumns::path),
                        rule.draft().inputs().stream()
                                .map(DateInput::path)
                                .flatMap(path -> IntStream.rangeClosed(1, path.size())
                                        .mapToObj(depth -> path.subList(0, depth))))
                .distinct();
    }

    private static TableName end(Rule rule, List<LinkStep> path) {
        return path.isEmpty() ? rule.draft().table() : path.get(path.size() - 1).to();
    }

    /** Whether a write of the table, or what it cascades to, can change a retained record or take a name from a data subject. */
    private static boolean mustBeReadFirst(
            Catalog catalog, TableName table, boolean withChildren, Set<TableName> seen) {
        return seen.add(table)
                && (bearsOnRetention(catalog, table)
                        || !namedBy(catalog, table).isEmpty()
                        || (withChildren
                                && catalog.referencesTo(table).stream()
                                        .anyMatch(reference -> mustBeReadFirst(
                                                catalog, reference.link().child(), true, seen))));
    }

    private static boolean bearsOnRetention(Catalog catalog, TableName table) {
        return catalog.rules().stream()
                .anyMatch(rule -> !rule.purges()
                        && paths(rule).anyMatch(path -> end(rule, path).equals(table)));
    }

    /** The unique columns by which other rows name a table's rows as their data subjects. */
    private static List<String> namedBy(Catalog catalog, TableName table) {
        return catalog.referencesTo(table).stream()
                .map(Reference::link)
                .filter(link -> !link.holdsKey())
                .map(link -> Objects.requireNonNull(link.by()))
                .toList();
    }

    /** Where a name changes hands, such a row's subject depends on whether it held the name before. */
    private static boolean holdsNames(PolicedTable table) {
        return table.references().stream()
                .anyMatch(reference -> !reference.link().holdsKey());
    }

    private static void addWritten(
            TenureTransaction space,
            TableName table,
            Collection<RowKey> keys,
            Predicate<Reference> followed,
            Map<TableName, Set<RowKey>> written) {
        List<RowKey> fresh = keys.stream()
                .filter(written.computeIfAbsent(table, name -> new LinkedHashSet<>())::add)
                .toList();
        for (Reference reference :
                fresh.isEmpty() ? List.<Reference>of() : space.catalog().referencesTo(table)) {
            if (reference.link().holdsKey() && followed.test(reference)) {
                addWritten(
                        space,
                        reference.link().child(),
                        walk(space, fresh, List.of(reference.link().down())),
                        followed,
                        written);
            }
        }
    }

    /** A hold reaches a row through the links of the rows above it. */
    private static void addWithAncestors(
            TenureTransaction space, TableName table, Collection<RowKey> keys, Map<TableName, Set<RowKey>> wanted) {
        List<RowKey> fresh = keys.stream()
                .filter(wanted.computeIfAbsent(table, name -> new LinkedHashSet<>())::add)
                .toList();
        for (Reference reference : fresh.isEmpty()
                ? List.<Reference>of()
                : space.catalog().table(table).references()) {
            if (reference.link().holdsKey()) {
                addWithAncestors(
                        space,
                        reference.link().parent(),
                        walk(space, fresh, List.of(reference.link().up())),
                        wanted);
            }
        }
    }

    /**
     * Refuses the writes of a transaction that had not heard of the backfill, as on a node that was running already, where a row would have to
     * be archived or may have given up its name, and has no shadow, or one from before that mattered.
     */
    public static void checkReached(StoredRows space, ChangedRows notes) {
        Catalog catalog = space.catalog();
        notes.selections().forEach(selection -> {
            PolicedTable table = catalog.table(selection.table());
            boolean updatesCount = !namedBy(catalog, table.name()).isEmpty()
                    || catalog.retainCovers(table.name()).stream()
                            .anyMatch(cover -> catalog.rule(cover).policy().exact());
            List<RowKey> needed = selection.values().keySet().stream()
                    .filter(key -> {
                        RowWrites writes =
                                Objects.requireNonNull(selection.values().get(key));
                        return !writes.isInserted()
                                && (writes.isDeleted()
                                        ? mustBeReadFirst(catalog, table.name(), true, new HashSet<>())
                                        : updatesCount && writes.isWritten());
                    })
                    .toList();
            Collection<TrackedRow> tracked = needed.isEmpty()
                    ? List.of()
                    : space.locator().asStored().live(table, needed).values();
            if (tracked.size() < needed.size()
                    || tracked.stream()
                            .anyMatch(row -> row.layout() < table.layout()
                                    && !shadowSuffices(space.history().apply(row.layout()), catalog, table))) {
                throw unreached(table.name());
            }
        });
    }

    /** The same for statements that may have written any row of these tables. */
    public static void checkReached(Catalog catalog, Collection<TableName> tables) {
        for (TableName table : tables) {
            if (mustBeReadFirst(catalog, table, true, new HashSet<>())) {
                throw unreached(table);
            }
        }
    }

    private static TenureException unreached(TableName table) {
        return new TenureException("A policy that is new to this node has yet to reach the rows of " + table
                + " that this transaction changed, so it was rolled back. Try again.");
    }

    /** Whether a shadow that was written under earlier policies has all that is retained now, and each name of its row. */
    private static boolean shadowSuffices(Catalog earlier, Catalog now, PolicedTable table) {
        return coverIds(earlier, table).containsAll(coverIds(now, table))
                && earlier.table(table.id()).storedNames().containsAll(namedBy(now, table.name()));
    }

    private static List<String> coverIds(Catalog catalog, PolicedTable table) {
        return catalog.retainCovers(table.name()).stream()
                .map(CoveredColumns::id)
                .toList();
    }

    private static Collection<RowKey> walk(TenureTransaction space, Collection<RowKey> from, List<LinkStep> path) {
        Collection<RowKey> keys = from;
        for (LinkStep step : path) {
            PolicedTable child = space.catalog().table(step.link().child());
            keys = step.down()
                    ? space.liveRows().keys(child, step.link().columns(), keys, RowLockMode.NONE)
                    : space.liveRows().read(child, child.lookup(), keys, RowLockMode.NONE).values().stream()
                            .map(row -> row.key(step.link().columns()))
                            .filter(key -> !key.hasNull())
                            .distinct()
                            .toList();
        }
        return keys;
    }

    /**
     * Reads those of the rows that have no shadow yet, and returns the rows that they point to.
     *
     * @param outdated whether a shadow of an earlier layout counts as none
     */
    private List<ChangedRows.Identity> readBehind(
            Workspace space, PolicedTable table, Set<RowKey> keys, boolean outdated, RowsBeforeWrite into) {
        Locator locator = space.locator().asStored();
        List<RowKey> others = keys.stream()
                .filter(key -> {
                    ChangedRows.Identity row = new ChangedRows.Identity(table.name(), key);
                    return table.keyless()
                            ? own.add(row)
                            : !own.contains(row) && !into.contains(row) && (atOnce || !kept.contains(row));
                })
                .toList();
        List<TrackedRow> tracked = table.owner()
                .filter(owner -> table.keyless())
                .map(owner -> space.links()
                        .children(
                                TrackedRow.ids(locator.byKeys(
                                        space.catalog().table(owner.link().parent()), others)),
                                owner))
                .orElseGet(() -> locator.byKeys(table, others));
        Set<RowKey> done = tracked.stream()
                .filter(row -> row.live() && (!outdated || row.layout() == table.layout()))
                .map(row -> table.lookupOf(row.key()))
                .collect(Collectors.toSet());
        List<RowKey> behind = others.stream().filter(key -> !done.contains(key)).toList();
        return behind.isEmpty()
                ? List.of()
                : into.read(space, table, behind, tracked).stream()
                        .flatMap(row -> table.references().stream()
                                .map(Reference::link)
                                .filter(Link::holdsKey)
                                .map(link -> new ChangedRows.Identity(link.parent(), row.key(link.columns()))))
                        .filter(parent -> !parent.key().hasNull())
                        .toList();
    }
}
