package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.common.SmallMap;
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
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** The locator entries and shadows that one piece of work has read, as they are stored. Each is read, and each shadow opened, once. */
public final class KnownRows {
    /** All that is known under one row id. */
    static final class Known {
        /** Whether the locator has been asked, so that no entry means no row. */
        private boolean asked;

        private @Nullable TrackedRow stored;
        private @Nullable Shadow sealed;
        private @Nullable OpenShadow opened;
        private SmallMap<Integer, List<Long>> children = SmallMap.empty();

        /** The entry with the dates that it takes from other rows, once a {@link RowGraph} has worked those out. */
        @Nullable
        TrackedRow current;
    }

    private final StoredRows space;
    private final Map<Long, Known> byId = new HashMap<>();

    KnownRows(StoredRows space) {
        this.space = space;
    }

    Known of(long id) {
        Known known = byId.get(id);
        if (known == null) {
            known = new Known();
            byId.put(id, known);
        }
        return known;
    }

    /** Takes a row that was just read from the locator. */
    public void remember(TrackedRow row) {
        Known known = of(row.id());
        known.asked = true;
        known.stored = row;
        known.current = null;
    }

    /** The same for rows that have just been locked, whose shadows may have changed until then. */
    public void rememberLocked(Collection<TrackedRow> rows) {
        for (TrackedRow row : rows) {
            remember(row);
            Known known = of(row.id());
            known.sealed = null;
            known.opened = null;
        }
    }

    /** Takes a shadow that was read along with its row. */
    void remember(Shadow shadow) {
        of(shadow.rowId()).sealed = shadow;
    }

    /** The same if its row is not locked, so that one which was read before is no worse. */
    void rememberUnlocked(Shadow shadow) {
        Known known = of(shadow.rowId());
        if (known.opened == null && known.sealed == null) {
            known.sealed = shadow;
        }
    }

    /** Null for a row that does not exist, or has not been read. */
    public @Nullable TrackedRow stored(long id) {
        return of(id).stored;
    }

    /** Reads those entries that have not been read. */
    void read(Collection<Long> ids) {
        if (readLater(ids)) {
            space.sql().flush();
        }
    }

    private boolean readLater(Collection<Long> ids) {
        List<Long> unread = new ArrayList<>();
        for (Long id : ids) {
            Known known = of(id);
            if (!known.asked) {
                known.asked = true;
                unread.add(id);
            }
        }
        if (!unread.isEmpty()) {
            Collections.sort(unread);
            space.locator().byIdsLater(unread, "", this::remember);
        }
        return !unread.isEmpty();
    }

    /** The shadow of a row that has been {@linkplain #open opened}. */
    public OpenShadow shadow(TrackedRow row) {
        return Objects.requireNonNull(of(row.id()).opened);
    }

    /** Opens those of the rows' shadows that are not open yet. */
    public void open(List<TrackedRow> rows) {
        List<TrackedRow> unread = new ArrayList<>();
        List<TrackedRow> closed = new ArrayList<>();
        for (int i = 0; i < rows.size(); i++) {
            Known known = of(rows.get(i).id());
            if (known.opened == null) {
                closed.add(rows.get(i));
            }
            if (known.opened == null && known.sealed == null) {
                unread.add(rows.get(i));
            }
        }
        if (!unread.isEmpty()) {
            space.byTable(unread).forEach((table, group) -> readShadowsLater(table, TrackedRow.ids(group)));
            space.sql().flush();
        }
        if (closed.isEmpty()) {
            return;
        }
        Shadows.Opener opener = space.shadows()
                .opener(() -> closed.stream()
                        .map(row -> of(row.id()).sealed)
                        .filter(Objects::nonNull)
                        .toList());
        for (int i = 0; i < closed.size(); i++) {
            Known known = of(closed.get(i).id());
            if (known.opened == null) {
                known.opened = known.sealed == null
                        ? OpenShadow.unreadable(OpenShadow.Fault.MISSING)
                        : opener.open(space.table(closed.get(i)), known.sealed);
                known.sealed = null;
            }
        }
    }

    /** Reads the shadows of rows of one table, which are in the order of their ids and have no others between them. */
    public void readShadows(PolicedTable table, List<TrackedRow> rows) {
        space.shadows()
                .readRangeLater(
                        table, rows.get(0).id(), rows.get(rows.size() - 1).id(), this::remember);
    }

    /** Returns whether any had yet to be read. */
    boolean readShadowsLater(PolicedTable table, List<Long> ids) {
        List<Long> unread = new ArrayList<>();
        for (int i = 0; i < ids.size(); i++) {
            Known known = of(ids.get(i));
            if (known.sealed == null && known.opened == null) {
                unread.add(ids.get(i));
            }
        }
        if (!unread.isEmpty()) {
            space.shadows().readLater(table, unread, this::remember);
        }
        return !unread.isEmpty();
    }

    /** Reads the parents that a reference leads to, and their shadows, as part of the next round trip. Flush before asking for them. */
    public void readParentsLater(Collection<TrackedRow> children, Reference reference) {
        List<Long> ids = parentIds(children, reference);
        PolicedTable table = space.catalog().table(reference.link().parent());
        boolean asked = readShadowsLater(table, ids);
        if (CompiledTable.of(space, table).shadowTellsAll) {
            if (asked) {
                space.sql().flush();
            }
            Shadows.Opener opener = space.shadows()
                    .opener(() -> ids.stream()
                            .map(id -> of(id).sealed)
                            .filter(Objects::nonNull)
                            .toList());
            for (int i = 0; i < ids.size(); i++) {
                takeEntryFromShadow(table, of(ids.get(i)), opener);
            }
        }
        readLater(ids);
    }

    private void takeEntryFromShadow(PolicedTable table, Known known, Shadows.Opener opener) {
        Shadow shadow = known.sealed;
        if (known.asked || shadow == null || !shadow.live() || shadow.layout() != table.layout()) {
            return;
        }
        OpenShadow open = opener.open(table, shadow);
        if (open.faults().isEmpty()) {
            known.opened = open;
            known.asked = true;
            known.stored = new TrackedRow(
                    shadow.rowId(),
                    table.id(),
                    table.layout(),
                    true,
                    open.values().key(table.key()),
                    open.links(),
                    SmallMap.empty(),
                    open.segments());
        }
    }

    static List<Long> parentIds(Collection<TrackedRow> children, Reference reference) {
        List<Long> ids = new ArrayList<>(children.size());
        for (TrackedRow child : children) {
            Long parent = child.links().get(reference.id());
            if (parent != null) {
                ids.add(parent);
            }
        }
        return ids;
    }

    /** Reads the rows that point to these by a reference, unless it has, and perhaps the shadows of the live ones along with them. */
    public void readChildren(Collection<TrackedRow> parents, Reference reference, boolean shadows) {
        List<Long> unread = new ArrayList<>();
        for (TrackedRow parent : parents) {
            Known known = of(parent.id());
            if (!known.children.containsKey(reference.id())) {
                known.children = known.children.with(reference.id(), new ArrayList<>());
                unread.add(parent.id());
            }
        }
        for (TrackedRow child : unread.isEmpty()
                ? List.<TrackedRow>of()
                : space.links().children(unread, reference, shadows ? this::rememberUnlocked : null)) {
            childIds(Objects.requireNonNull(child.links().get(reference.id())), reference)
                    .add(child.id());
            if (!of(child.id()).asked) {
                remember(child);
            }
        }
    }

    /** Those that {@link #readChildren} has found. */
    List<Long> childIds(long parent, Reference reference) {
        return Objects.requireNonNull(of(parent).children.get(reference.id()));
    }

    /** The live rows that are one step away from a row, of those that have been read. */
    public List<TrackedRow> liveNeighbours(TrackedRow row, Reference reference, boolean down) {
        List<TrackedRow> found = new ArrayList<>(1);
        for (Long id : down ? childIds(row.id(), reference) : parentIds(List.of(row), reference)) {
            TrackedRow next = stored(id);
            if (next != null
                    && next.live()
                    && (!down || Objects.equals(next.links().get(reference.id()), row.id()))) {
                found.add(next);
            }
        }
        return found;
    }
}
