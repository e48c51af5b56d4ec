package dev.tenure.internal.shadow;

import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Link;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.sql.Lock;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Follows links between tracked rows, and remembers what it has read. */
public final class RowGraph {

    private record Family(long parent, int reference) {}

    private final Workspace space;
    private final Locator locator;
    private final Catalog catalog;
    private final Map<Long, Optional<TrackedRow>> stored;
    private final Map<Family, List<Long>> families;
    private final Map<Long, TrackedRow> pending = new HashMap<>();
    private final Set<Long> removed = new HashSet<>();

    private final Map<Long, Shadow> sealed = new HashMap<>();
    private final Map<Long, OpenShadow> opened = new HashMap<>();

    RowGraph(Workspace space) {
        this(space, space.locator(), new HashMap<>(), new HashMap<>());
    }

    private RowGraph(
            Workspace space,
            Locator locator,
            Map<Long, Optional<TrackedRow>> stored,
            Map<Family, List<Long>> families) {
        this.space = space;
        this.locator = locator;
        this.catalog = space.catalog();
        this.stored = stored;
        this.families = families;
    }

    /** A view of the same rows that also takes changes which are not stored yet. */
    public RowGraph draft() {
        return new RowGraph(space, locator, stored, families);
    }

    public void put(TrackedRow row) {
        pending.put(row.id(), row);
    }

    public void remove(long id) {
        removed.add(id);
    }

    /** Takes rows that were just read from the locator. */
    public void remember(Collection<TrackedRow> rows) {
        rows.forEach(row -> stored.put(row.id(), Optional.of(row)));
    }

    /** Takes a shadow that was read along with its row. */
    public void remember(Shadow shadow) {
        sealed.put(shadow.rowId(), shadow);
    }

    /** The stored shadows of rows, by their ids. Each is read and opened once. */
    public Map<Long, OpenShadow> open(Collection<TrackedRow> rows) {
        Map<PolicedTable, List<TrackedRow>> closed = space.byTable(
                rows.stream().filter(row -> !opened.containsKey(row.id())).toList());
        closed.forEach((table, group) -> space.shadows()
                .readLater(
                        table,
                        TrackedRow.ids(group).stream()
                                .filter(id -> !sealed.containsKey(id))
                                .toList(),
                        this::remember));
        space.sql().flush();
        closed.forEach((table, group) -> {
            opened.putAll(space.shadows()
                    .unseal(
                            table,
                            group.stream()
                                    .map(row -> sealed.remove(row.id()))
                                    .filter(Objects::nonNull)
                                    .toList()));
            group.forEach(row ->
                    opened.computeIfAbsent(row.id(), missing -> OpenShadow.unreadable(OpenShadow.Fault.MISSING)));
        });
        return Collections.unmodifiableMap(opened);
    }

    /** Reads the parents that a link leads to, and their shadows, as part of the next round trip. Flush before asking for them. */
    public void readParentsLater(Collection<TrackedRow> children, Link link) {
        int reference = catalog.reference(link).id();
        List<Long> ids = children.stream()
                .map(row -> row.links().get(reference))
                .filter(Objects::nonNull)
                .distinct()
                .toList();
        locator.byIdsLater(
                ids.stream().filter(id -> !stored.containsKey(id)).toList(),
                Lock.NONE,
                row -> stored.put(row.id(), Optional.of(row)));
        space.shadows()
                .readLater(
                        catalog.table(link.parent()),
                        ids.stream().filter(id -> !opened.containsKey(id)).toList(),
                        this::remember);
    }

    /** Those of the rows that exist. */
    public Map<Long, TrackedRow> rows(Collection<Long> ids) {
        List<Long> unread = new ArrayList<>();
        for (Long id : ids) {
            if (!pending.containsKey(id) && stored.putIfAbsent(id, Optional.empty()) == null) {
                unread.add(id);
            }
        }
        remember(locator.byIds(unread, Lock.NONE));
        Map<Long, TrackedRow> rows = new LinkedHashMap<>();
        for (Long id : ids) {
            TrackedRow row = pending.containsKey(id)
                    ? pending.get(id)
                    : stored.getOrDefault(id, Optional.empty()).orElse(null);
            if (row != null && !removed.contains(id)) {
                rows.put(id, row);
            }
        }
        return rows;
    }

    /** For each row's id, the live and deleted rows that are one step away. */
    public Neighbours follow(Collection<TrackedRow> from, Step step) {
        if (from.isEmpty()) {
            return new Neighbours(Map.of());
        }
        Reference reference = catalog.reference(step.link());
        Map<Long, List<TrackedRow>> found = new HashMap<>();
        if (!step.down()) {
            Map<Long, TrackedRow> parents = rows(from.stream()
                    .map(row -> row.links().get(reference.id()))
                    .filter(Objects::nonNull)
                    .toList());
            from.forEach(row -> found.put(
                    row.id(),
                    Stream.ofNullable(parents.get(row.links().get(reference.id())))
                            .toList()));
            return new Neighbours(found);
        }
        List<Long> unread = from.stream()
                .map(TrackedRow::id)
                .filter(id -> !families.containsKey(new Family(id, reference.id())))
                .toList();
        Map<Long, List<Long>> read = locator.children(unread, reference);
        unread.forEach(id -> families.put(new Family(id, reference.id()), read.getOrDefault(id, List.of())));
        Set<Long> candidates = new LinkedHashSet<>();
        for (TrackedRow parent : from) {
            found.put(parent.id(), new ArrayList<>());
            candidates.addAll(families.getOrDefault(new Family(parent.id(), reference.id()), List.of()));
        }
        candidates.addAll(pending.keySet());
        for (TrackedRow child : rows(candidates).values()) {
            List<TrackedRow> siblings = found.get(child.links().get(reference.id()));
            if (siblings != null) {
                siblings.add(child);
            }
        }
        return new Neighbours(found);
    }

    /** For each row's id, the live rows at the end of a path that leads through live rows only. */
    public Neighbours followLive(Collection<TrackedRow> from, List<Step> path) {
        Map<Long, List<TrackedRow>> reached = new HashMap<>();
        from.forEach(row -> reached.put(row.id(), List.of(row)));
        for (Step step : path) {
            Neighbours next = follow(new Neighbours(reached).all(), step);
            reached.replaceAll((id, rows) -> rows.stream()
                    .flatMap(row -> next.of(row).stream())
                    .filter(TrackedRow::live)
                    .distinct()
                    .toList());
        }
        return new Neighbours(reached);
    }

    /** The row of the entity's main table: the row itself, or the one whose subclass, secondary or collection table it is in. */
    public Optional<TrackedRow> entityOf(TrackedRow row) {
        Optional<Reference> owner = space.table(row).owner();
        return owner.isEmpty()
                ? Optional.of(row)
                : owner.map(reference -> row.links().get(reference.id()))
                        .map(id -> rows(List.of(id)).get(id))
                        .flatMap(this::entityOf);
    }

    /** The values with the parents' keys put in for the foreign keys that a shadow holds as row ids. */
    public RowValues withParentKeys(PolicedTable table, RowValues values, Map<Integer, Long> links) {
        RowValues complete = values;
        for (Reference reference : table.references()) {
            for (TrackedRow parent : rows(standingIn(reference, values, links)).values()) {
                complete = complete.with(reference.link().columns(), parent.key());
            }
        }
        return complete;
    }

    /** Reads in one go the parents that {@link #withParentKeys} will ask for. */
    public void readParentKeys(Collection<TrackedRow> children, Map<Long, OpenShadow> shadows) {
        List<Long> ids = new ArrayList<>();
        for (TrackedRow row : children) {
            RowValues values = Objects.requireNonNull(shadows.get(row.id())).values();
            space.table(row).references().forEach(reference -> ids.addAll(standingIn(reference, values, row.links())));
        }
        rows(ids);
    }

    private static List<Long> standingIn(Reference reference, RowValues values, Map<Integer, Long> links) {
        Long parent = links.get(reference.id());
        return parent == null
                        || values.byColumn()
                                .keySet()
                                .containsAll(reference.link().columns())
                ? List.of()
                : List.of(parent);
    }

    /** Reads the parents of these rows in one go, so that later questions need no query. */
    public void readParents(Collection<TrackedRow> children) {
        rows(children.stream().flatMap(row -> row.links().values().stream()).toList());
    }
}
