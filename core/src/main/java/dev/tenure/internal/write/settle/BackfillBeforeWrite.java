package dev.tenure.internal.write.settle;

import dev.tenure.TenureException;
import dev.tenure.internal.database.jdbc.RowLockMode;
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
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Backfills the retained records that a transaction is about to change, while the backfill has yet to reach them. A snapshot is made from
 * shadows, so those must be there before the write. The records are found through the live tables, since the locator may not know them.
 */
public final class BackfillBeforeWrite {
    private final ArchivedInTransaction archived;

    /** Rows that this transaction inserted, and the collections that it has looked at: what is there now was not there before it. */
    private final Set<ChangedRows.Identity> own = new HashSet<>();

    /** For one transaction. */
    public BackfillBeforeWrite(ArchivedInTransaction archived) {
        this.archived = archived;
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
                                || bearsOnRetention(
                                        space.catalog(), reference.link().child(), true, new HashSet<>())
                        : holds && reference.role() != LinkRole.PLAIN,
                written);
        Map<TableName, Set<RowKey>> wanted = new LinkedHashMap<>();
        if (holds) {
            written.forEach((name, all) -> addWithAncestors(space, name, all, wanted));
        }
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
        ChangedRows notes = new ChangedRows();
        wanted.forEach((name, all) -> behind(space, space.catalog().table(name), all)
                .forEach(key -> notes.rows(name, space.catalog().table(name).lookup(), key)));
        if (!notes.isEmpty()) {
            new Settler(space, archived).settle(notes, SettleMode.AHEAD);
        }
    }

    /** Before a statement that may write any row of a table. */
    public void beforeAny(Workspace space, PolicedTable table, boolean withChildren) {
        if (bearsOnRetention(space.catalog(), table.name(), withChildren, new HashSet<>())
                || new HeldRows(space, space.graph()).mayExist()) {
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

    private static boolean bearsOnRetention(
            Catalog catalog, TableName table, boolean withChildren, Set<TableName> seen) {
        return seen.add(table)
                && (catalog.rules().stream()
                                .anyMatch(rule -> !rule.purges()
                                        && paths(rule)
                                                .anyMatch(
                                                        path -> end(rule, path).equals(table)))
                        || (withChildren
                                && catalog.referencesTo(table).stream()
                                        .anyMatch(reference -> bearsOnRetention(
                                                catalog, reference.link().child(), true, seen))));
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
     * be archived and has no shadow, or one from before it was retained.
     */
    public static void checkReached(StoredRows space, ChangedRows notes) {
        notes.selections().forEach((selection, keys) -> {
            PolicedTable table = space.catalog().table(selection.table());
            List<CoveredColumns> covers = space.catalog().retainCovers(table.name());
            boolean exact = covers.stream()
                    .anyMatch(cover -> space.catalog().rule(cover).policy().exact());
            List<RowKey> archived = keys.stream()
                    .filter(key -> {
                        ChangedRows.Identity row = new ChangedRows.Identity(table.name(), key);
                        return !notes.isInserted(row)
                                && (notes.isDeleted(row)
                                        ? bearsOnRetention(space.catalog(), table.name(), true, new HashSet<>())
                                        : exact && notes.isWritten(row));
                    })
                    .toList();
            Collection<TrackedRow> tracked = archived.isEmpty()
                    ? List.of()
                    : space.locator().asStored().live(table, archived).values();
            if (tracked.size() < archived.size()
                    || tracked.stream()
                            .anyMatch(row -> row.layout() < table.layout()
                                    && !space.history().apply(row.layout()).retainCovers(table.name()).stream()
                                            .map(CoveredColumns::id)
                                            .toList()
                                            .containsAll(covers.stream()
                                                    .map(CoveredColumns::id)
                                                    .toList()))) {
                throw new TenureException("A retention that is new to this node has yet to reach the rows of "
                        + table.name() + " that this transaction changed, so it was rolled back. Try again.");
            }
        });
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

    /** Those that have no shadow yet, or one of an earlier layout. */
    private List<RowKey> behind(StoredRows space, PolicedTable table, Set<RowKey> keys) {
        Locator locator = space.locator().asStored();
        List<RowKey> others = keys.stream()
                .filter(key -> table.keyless()
                        ? own.add(new ChangedRows.Identity(table.name(), key))
                        : !own.contains(new ChangedRows.Identity(table.name(), key)))
                .toList();
        List<TrackedRow> tracked = table.owner()
                .filter(owner -> table.keyless())
                .map(owner -> locator.children(
                        TrackedRow.ids(locator.byKeys(
                                space.catalog().table(owner.link().parent()), others)),
                        owner))
                .orElseGet(() -> locator.byKeys(table, others));
        Set<RowKey> done = tracked.stream()
                .filter(row -> row.live() && row.layout() == table.layout())
                .map(row -> table.lookupOf(row.key()))
                .collect(Collectors.toSet());
        return others.stream().filter(key -> !done.contains(key)).toList();
    }
}
