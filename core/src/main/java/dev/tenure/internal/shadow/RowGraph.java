package dev.tenure.internal.shadow;

import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Reference;
import dev.tenure.internal.model.RowValues;
import dev.tenure.internal.model.Step;
import dev.tenure.internal.sql.Lock;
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
import java.util.stream.Stream;

/** Follows links between tracked rows, and remembers what it has read. */
public final class RowGraph {

    private record Family(long parent, int reference) {}

    private final Locator locator;
    private final Catalog catalog;
    private final Map<Long, Optional<TrackedRow>> stored;
    private final Map<Family, List<Long>> families;
    private final Map<Long, TrackedRow> pending = new HashMap<>();
    private final Set<Long> removed = new HashSet<>();

    RowGraph(Locator locator, Catalog catalog) {
        this(locator, catalog, new HashMap<>(), new HashMap<>());
    }

    private RowGraph(
            Locator locator,
            Catalog catalog,
            Map<Long, Optional<TrackedRow>> stored,
            Map<Family, List<Long>> families) {
        this.locator = locator;
        this.catalog = catalog;
        this.stored = stored;
        this.families = families;
    }

    /** A view of the same rows that also takes changes which are not stored yet. */
    public RowGraph draft() {
        return new RowGraph(locator, catalog, stored, families);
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

    /** Those of the rows that exist. */
    public Map<Long, TrackedRow> rows(Collection<Long> ids) {
        List<Long> unread = ids.stream()
                .filter(id -> !pending.containsKey(id) && !stored.containsKey(id))
                .toList();
        unread.forEach(id -> stored.put(id, Optional.empty()));
        remember(locator.byIds(unread, Lock.NONE));
        Map<Long, TrackedRow> rows = new LinkedHashMap<>();
        for (long id : ids) {
            Optional.ofNullable(pending.get(id))
                    .or(() -> stored.getOrDefault(id, Optional.empty()))
                    .filter(row -> !removed.contains(id))
                    .ifPresent(row -> rows.put(id, row));
        }
        return rows;
    }

    /** For each row's id, the live and deleted rows that are one step away. */
    public Neighbours follow(Collection<TrackedRow> from, Step step) {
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

    /** The values with the parents' keys put in for the foreign keys that a shadow holds as row ids. */
    public RowValues withParentKeys(PolicedTable table, RowValues values, Map<Integer, Long> links) {
        Map<Long, TrackedRow> parents = rows(links.values());
        RowValues complete = values;
        for (Reference reference : table.references()) {
            TrackedRow parent = parents.get(links.get(reference.id()));
            if (parent != null
                    && !values.byColumn().keySet().containsAll(reference.link().columns())) {
                complete = complete.with(reference.link().columns(), parent.key());
            }
        }
        return complete;
    }

    /** Reads the parents of these rows in one go, so that later questions need no query. */
    public void readParents(Collection<TrackedRow> children) {
        rows(children.stream().flatMap(row -> row.links().values().stream()).toList());
    }
}
