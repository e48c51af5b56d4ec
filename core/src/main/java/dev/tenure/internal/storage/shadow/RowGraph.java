package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.model.LinkStep;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/** Follows links between tracked rows, which all views of one graph read only once. Rows come with the dates in force, as {@link InheritedDates} gives them. */
public final class RowGraph {
    private final StoredRows space;
    private final Catalog catalog;
    private final KnownRows known;
    private final boolean asStored;
    private final Map<Long, TrackedRow> pending = new HashMap<>();
    private final Set<Long> removed = new HashSet<>();

    RowGraph(StoredRows space) {
        this(space, new KnownRows(space), false);
    }

    private RowGraph(StoredRows space, KnownRows known, boolean asStored) {
        this.space = space;
        this.catalog = space.catalog();
        this.known = known;
        this.asStored = asStored;
    }

    /** A view of the same rows that also takes changes which are not stored yet. */
    public RowGraph draft() {
        return new RowGraph(space, known, asStored);
    }

    /** A view of the same rows with the dates that are stored with them. */
    public RowGraph asStored() {
        return new RowGraph(space, known, true);
    }

    public void put(TrackedRow row) {
        pending.put(row.id(), row);
    }

    public void remove(long id) {
        removed.add(id);
    }

    public KnownRows known() {
        return known;
    }

    /** Takes rows that were just read from the locator, as they are stored. */
    public void remember(Collection<TrackedRow> rows) {
        for (TrackedRow row : rows) {
            known.remember(row);
        }
    }

    /** A row that has been read, as it is stored. */
    public TrackedRow stored(TrackedRow row) {
        return Objects.requireNonNullElse(known.stored(row.id()), row);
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

    /** Rows that have been remembered, with the dates in force, in the same order. */
    public List<TrackedRow> inForce(List<TrackedRow> remembered) {
        return new InheritedDates(space).exist()
                ? new ArrayList<>(rows(TrackedRow.ids(remembered)).values())
                : remembered;
    }

    private void load(Collection<Long> ids) {
        known.read(
                pending.isEmpty()
                        ? ids
                        : ids.stream().filter(id -> !pending.containsKey(id)).toList());
        InheritedDates followers = new InheritedDates(space);
        if (asStored || !followers.exist()) {
            return;
        }
        Map<Long, TrackedRow> following = new LinkedHashMap<>();
        for (Long id : ids) {
            TrackedRow row = pending.containsKey(id) || known.of(id).current != null ? null : loaded(id);
            if (row != null && !followers.covers(row.table()).isEmpty()) {
                following.put(id, row);
            }
        }
        space.byTable(following.values())
                .values()
                .forEach(group ->
                        followers.current(asStored(), group).forEach(row -> known.of(row.id()).current = row));
    }

    private @Nullable TrackedRow loaded(@Nullable Long id) {
        if (id == null || removed.contains(id)) {
            return null;
        }
        TrackedRow row = pending.get(id);
        row = row != null || asStored ? row : known.of(id).current;
        return row != null ? row : known.stored(id);
    }

    /** For each row's id, the live and deleted rows that are one step away. */
    public ReachedRows follow(Collection<TrackedRow> from, LinkStep step) {
        if (from.isEmpty()) {
            return new ReachedRows(Map.of());
        }
        Reference reference = catalog.reference(step.link());
        Map<Long, List<TrackedRow>> found = new HashMap<>();
        if (!step.down()) {
            load(KnownRows.parentIds(from, reference));
            for (TrackedRow row : from) {
                TrackedRow parent = loaded(row.links().get(reference.id()));
                found.put(row.id(), parent == null ? List.of() : List.of(parent));
            }
            return new ReachedRows(found);
        }
        known.readChildren(from, reference, false);
        Set<Long> candidates = new LinkedHashSet<>();
        for (TrackedRow parent : from) {
            found.put(parent.id(), new ArrayList<>());
            candidates.addAll(known.childIds(parent.id(), reference));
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
        for (int i = 0; i < table.references().size(); i++) {
            Reference reference = table.references().get(i);
            Long id = standingIn(reference, values, links);
            if (id != null) {
                known.read(List.of(id));
            }
            TrackedRow parent = loaded(id);
            if (parent != null) {
                complete = complete.with(reference.link().columns(), parent.key());
            }
        }
        return complete;
    }

    /** Opens the shadows of rows, and reads in one go the parents that {@link #withParentKeys} will ask for. */
    public void open(List<TrackedRow> rows) {
        known.open(rows);
        List<Long> ids = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            TrackedRow row = rows.get(i);
            List<Reference> references = space.table(row).references();
            for (int r = 0; r < references.size(); r++) {
                Long id = standingIn(references.get(r), known.shadow(row).values(), row.links());
                if (id != null) {
                    ids.add(id);
                }
            }
        }
        if (!ids.isEmpty()) {
            known.read(ids);
        }
    }

    /** Reads those parents for open shadows of one table, by their own links. */
    public void readParentKeys(PolicedTable table, Collection<OpenShadow> shadows) {
        known.read(table.references().stream()
                .flatMap(reference ->
                        shadows.stream().map(shadow -> standingIn(reference, shadow.values(), shadow.links())))
                .filter(Objects::nonNull)
                .toList());
    }

    private static @Nullable Long standingIn(Reference reference, RowValues values, Map<Integer, Long> links) {
        List<String> columns = reference.link().columns();
        for (int i = 0; i < columns.size(); i++) {
            if (!values.byColumn().containsKey(columns.get(i))
                    && reference.link().holdsKey()) {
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
