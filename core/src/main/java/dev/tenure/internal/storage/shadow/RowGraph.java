package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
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
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;

/** Follows links between tracked rows, and remembers what it has read. Rows come with the dates in force, as {@link InheritedDates} gives them. */
public final class RowGraph {
    private record Family(long parent, int reference) {}

    /** What all views of one graph have read. */
    private record Read(
            Map<Long, Optional<TrackedRow>> stored, Map<Long, TrackedRow> current, Map<Family, List<Long>> families) {}

    private final StoredRows space;
    private final Catalog catalog;
    private final Read read;
    private final boolean asStored;
    private final Map<Long, TrackedRow> pending = new HashMap<>();
    private final Set<Long> removed = new HashSet<>();
    private final Map<Long, Shadow> sealed = new HashMap<>();
    private final Map<Long, OpenShadow> opened = new HashMap<>();
    private final Queue<Long> snapshotNumbers = new PriorityQueue<>(2);

    RowGraph(StoredRows space) {
        this(space, new Read(new HashMap<>(), new HashMap<>(), new HashMap<>()), false);
    }

    private RowGraph(StoredRows space, Read read, boolean asStored) {
        this.space = space;
        this.catalog = space.catalog();
        this.read = read;
        this.asStored = asStored;
    }

    /** A view of the same rows that also takes changes which are not stored yet. */
    public RowGraph draft() {
        return new RowGraph(space, read, asStored);
    }

    /** A view of the same rows with the dates that are stored with them. */
    public RowGraph asStored() {
        return new RowGraph(space, read, true);
    }

    public void put(TrackedRow row) {
        pending.put(row.id(), row);
    }

    public void remove(long id) {
        removed.add(id);
    }

    /** Takes rows that were just read from the locator, as they are stored. */
    public void remember(Collection<TrackedRow> rows) {
        for (TrackedRow row : rows) {
            read.stored.put(row.id(), Optional.of(row));
            read.current.remove(row.id());
        }
    }

    /** The same for rows that have just been locked, whose shadows may have changed until then. */
    public void rememberLocked(Collection<TrackedRow> rows) {
        remember(rows);
        for (TrackedRow row : rows) {
            sealed.remove(row.id());
            opened.remove(row.id());
        }
    }

    /** Takes a shadow that was read along with its row. */
    void remember(Shadow shadow) {
        sealed.put(shadow.rowId(), shadow);
    }

    void rememberUnlocked(Shadow shadow) {
        if (!opened.containsKey(shadow.rowId())) {
            sealed.putIfAbsent(shadow.rowId(), shadow);
        }
    }

    /** Numbers that have been drawn for snapshots of these rows. */
    public Queue<Long> snapshotNumbers() {
        return snapshotNumbers;
    }

    /** A row that has been read, as it is stored. */
    public TrackedRow stored(TrackedRow row) {
        return read.stored.getOrDefault(row.id(), Optional.empty()).orElse(row);
    }

    /** The stored shadows of rows, by their ids. Each is read and opened once. */
    public Map<Long, OpenShadow> open(Collection<TrackedRow> rows) {
        List<TrackedRow> unopened = new ArrayList<>();
        for (TrackedRow row : rows) {
            if (!opened.containsKey(row.id())) {
                unopened.add(row);
            }
        }
        Map<PolicedTable, List<TrackedRow>> closed = space.byTable(unopened);
        closed.forEach((table, group) -> readShadowsLater(table, TrackedRow.ids(group)));
        if (!closed.isEmpty()) {
            space.sql().flush();
        }
        closed.forEach((table, group) -> {
            List<Shadow> found = new ArrayList<>();
            for (TrackedRow row : group) {
                Shadow shadow = sealed.remove(row.id());
                if (shadow != null) {
                    found.add(shadow);
                } else {
                    opened.put(row.id(), OpenShadow.unreadable(OpenShadow.Fault.MISSING));
                }
            }
            opened.putAll(space.shadows().unseal(table, found));
        });
        return Collections.unmodifiableMap(opened);
    }

    /** Reads the shadows of rows of one table, which are in the order of their ids and have no others between them. */
    public void readShadows(PolicedTable table, List<TrackedRow> rows) {
        space.shadows()
                .readRangeLater(
                        table, rows.get(0).id(), rows.get(rows.size() - 1).id(), this::remember);
    }

    void readShadowsLater(PolicedTable table, List<Long> ids) {
        ids.removeIf(id -> sealed.containsKey(id) || opened.containsKey(id));
        if (!ids.isEmpty()) {
            space.shadows().readLater(table, ids, this::remember);
        }
    }

    /** Reads the parents that a link leads to, and their shadows, as part of the next round trip. Flush before asking for them. */
    public void readParentsLater(Collection<TrackedRow> children, Link link) {
        List<Long> ids = new ArrayList<>(new LinkedHashSet<>(parentIds(children, catalog.reference(link))));
        PolicedTable table = catalog.table(link.parent());
        readShadowsLater(table, new ArrayList<>(ids));
        if (CompiledTable.of(space, table).shadowTellsAll) {
            space.sql().flush();
            ids.removeIf(id -> !read.stored.containsKey(id) && rememberFromShadow(table, id));
        }
        ids.removeIf(read.stored::containsKey);
        space.locator().byIdsLater(ids, "", row -> remember(List.of(row)));
    }

    /** Returns whether a shadow that has been read could stand in for the row's locator entry. */
    private boolean rememberFromShadow(PolicedTable table, long id) {
        Shadow shadow = sealed.get(id);
        if (shadow == null || !shadow.live() || shadow.layout() != table.layout()) {
            return false;
        }
        OpenShadow open = Objects.requireNonNull(
                space.shadows().unseal(table, List.of(shadow)).get(id));
        if (open.faults().isEmpty()) {
            opened.put(id, open);
            remember(List.of(new TrackedRow(
                    id,
                    table.id(),
                    table.layout(),
                    true,
                    open.values().key(table.key()),
                    open.links(),
                    Map.of(),
                    open.segments())));
        }
        return open.faults().isEmpty();
    }

    private static List<Long> parentIds(Collection<TrackedRow> children, Reference reference) {
        List<Long> ids = new ArrayList<>(children.size());
        for (TrackedRow child : children) {
            Long parent = child.links().get(reference.id());
            if (parent != null) {
                ids.add(parent);
            }
        }
        return ids;
    }

    /** Those of the rows that exist. */
    public Map<Long, TrackedRow> rows(Collection<Long> ids) {
        load(ids);
        Map<Long, TrackedRow> rows = new LinkedHashMap<>();
        for (Long id : ids) {
            TrackedRow row = loaded(id);
            if (row != null) {
                rows.put(id, row);
            }
        }
        return rows;
    }

    private void load(Collection<Long> ids) {
        List<Long> unread = new ArrayList<>();
        for (Long id : ids) {
            if (!pending.containsKey(id) && read.stored.putIfAbsent(id, Optional.empty()) == null) {
                unread.add(id);
            }
        }
        if (!unread.isEmpty()) {
            remember(space.locator().asStored().byIds(unread, RowLockMode.NONE));
        }
        InheritedDates followers = new InheritedDates(space);
        if (asStored || !followers.exist()) {
            return;
        }
        Map<Long, TrackedRow> following = new LinkedHashMap<>();
        for (Long id : ids) {
            TrackedRow row = pending.containsKey(id) || read.current.containsKey(id) ? null : loaded(id);
            if (row != null && !followers.covers(row.table()).isEmpty()) {
                following.put(id, row);
            }
        }
        space.byTable(following.values())
                .values()
                .forEach(group -> followers.current(asStored(), group).forEach(row -> read.current.put(row.id(), row)));
    }

    private @Nullable TrackedRow loaded(@Nullable Long id) {
        if (id == null || removed.contains(id)) {
            return null;
        }
        TrackedRow row = pending.get(id);
        row = row != null || asStored ? row : read.current.get(id);
        return row != null
                ? row
                : read.stored.getOrDefault(id, Optional.empty()).orElse(null);
    }

    /** For each row's id, the live and deleted rows that are one step away. */
    public ReachedRows follow(Collection<TrackedRow> from, LinkStep step) {
        if (from.isEmpty()) {
            return new ReachedRows(Map.of());
        }
        Reference reference = catalog.reference(step.link());
        Map<Long, List<TrackedRow>> found = new HashMap<>();
        if (!step.down()) {
            load(parentIds(from, reference));
            for (TrackedRow row : from) {
                TrackedRow parent = loaded(row.links().get(reference.id()));
                found.put(row.id(), parent == null ? List.of() : List.of(parent));
            }
            return new ReachedRows(found);
        }
        readChildren(from, reference, false);
        Set<Long> candidates = new LinkedHashSet<>();
        for (TrackedRow parent : from) {
            found.put(parent.id(), new ArrayList<>());
            candidates.addAll(read.families.getOrDefault(new Family(parent.id(), reference.id()), List.of()));
        }
        candidates.addAll(pending.keySet());
        load(candidates);
        for (Long id : candidates) {
            TrackedRow child = loaded(id);
            List<TrackedRow> siblings =
                    child == null ? null : found.get(child.links().get(reference.id()));
            if (siblings != null) {
                siblings.add(child);
            }
        }
        return new ReachedRows(found);
    }

    /** Reads the rows that point to these by a reference, unless it has, and perhaps the shadows of the live ones along with them. */
    public void readChildren(Collection<TrackedRow> parents, Reference reference, boolean shadows) {
        List<Long> unread = new ArrayList<>();
        for (TrackedRow parent : parents) {
            if (read.families.putIfAbsent(new Family(parent.id(), reference.id()), new ArrayList<>()) == null) {
                unread.add(parent.id());
            }
        }
        for (TrackedRow child : unread.isEmpty()
                ? List.<TrackedRow>of()
                : space.locator().children(unread, reference, shadows ? this::rememberUnlocked : null)) {
            Objects.requireNonNull(read.families.get(
                            new Family(Objects.requireNonNull(child.links().get(reference.id())), reference.id())))
                    .add(child.id());
            read.stored.putIfAbsent(child.id(), Optional.of(child));
        }
    }

    /** For each row's id, the live rows at the end of a path that leads through live rows only. */
    public ReachedRows followLive(Collection<TrackedRow> from, List<LinkStep> path) {
        Map<Long, List<TrackedRow>> reached = new HashMap<>();
        from.forEach(row -> reached.put(row.id(), List.of(row)));
        for (LinkStep step : path) {
            ReachedRows next = follow(new ReachedRows(reached).all(), step);
            reached.replaceAll((id, rows) -> {
                List<TrackedRow> live = new ArrayList<>();
                for (TrackedRow row : rows) {
                    live.addAll(next.of(row));
                }
                live.removeIf(row -> !row.live());
                return rows.size() > 1 ? List.copyOf(new LinkedHashSet<>(live)) : live;
            });
        }
        return new ReachedRows(reached);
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
            Long id = standingIn(reference, values, links);
            if (id != null && !read.stored.containsKey(id)) {
                asStored().load(List.of(id));
            }
            TrackedRow parent = loaded(id);
            if (parent != null) {
                complete = complete.with(reference.link().columns(), parent.key());
            }
        }
        return complete;
    }

    /** Reads in one go the parents that {@link #withParentKeys} will ask for. */
    public void readParentKeys(Collection<TrackedRow> children, Map<Long, OpenShadow> shadows) {
        List<Long> ids = new ArrayList<>();
        for (TrackedRow row : children) {
            for (Reference reference : space.table(row).references()) {
                Long id = standingIn(
                        reference, Objects.requireNonNull(shadows.get(row.id())).values(), row.links());
                if (id != null) {
                    ids.add(id);
                }
            }
        }
        if (!ids.isEmpty()) {
            asStored().load(ids);
        }
    }

    /** The same for shadows of one table, by their own links. */
    public void readParentKeys(PolicedTable table, Collection<OpenShadow> shadows) {
        asStored()
                .load(table.references().stream()
                        .flatMap(reference ->
                                shadows.stream().map(shadow -> standingIn(reference, shadow.values(), shadow.links())))
                        .filter(Objects::nonNull)
                        .toList());
    }

    private static @Nullable Long standingIn(Reference reference, RowValues values, Map<Integer, Long> links) {
        for (String column : reference.link().columns()) {
            if (!values.byColumn().containsKey(column) && reference.link().holdsKey()) {
                return links.get(reference.id());
            }
        }
        return null;
    }

    /** Reads the parents of these rows in one go, so that later questions need no query. */
    public Collection<TrackedRow> readParents(Collection<TrackedRow> children) {
        List<Long> ids = new ArrayList<>();
        for (TrackedRow child : children) {
            for (int i = 0; i < child.links().size(); i++) {
                ids.add(child.links().value(i));
            }
        }
        return rows(ids).values();
    }
}
