package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.format.TrackedRow;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the rows that point to a row. A row's first link is a column of its locator entry, and this class keeps the others in the table of
 * links.
 */
public final class LocatorLinks {
    /** In the table of links, the parent of each row that awaits its followers. No row has this id. */
    private static final long AWAITING = 0;

    private record Statements(String locator, String link, BoundRows.Template insert) {
        static Statements of(TenureTables tenureTables) {
            String link = tenureTables.table(TenureTable.LINK);

            return new Statements(
                    tenureTables.table(TenureTable.LOCATOR),
                    link,
                    tenureTables
                            .rowsOf(TenureTable.LINK, "parent_id, reference_id, child_id")
                            .insertInto(link));
        }
    }

    private final TenureTransaction space;
    private final Sql sql;
    private final TenureTables tenureTables;
    private final Statements own;

    LocatorLinks(TenureTransaction space) {
        this.space = space;
        this.sql = space.sql();
        this.tenureTables = space.tenureTables();
        this.own = space.catalog().compiled(Statements.class, catalog -> Statements.of(space.tenureTables()));
    }

    /** The ids of the next rows that {@linkplain TrackedRow#awaitsFollowers await their followers}. */
    public List<Long> awaitingFollowers(long afterId) {
        return sql.longs(
                "select child_id from " + own.link + " where parent_id = " + AWAITING
                        + " and reference_id = 0 and child_id > ? order by child_id limit " + Sql.CHUNK,
                afterId);
    }

    /** A query for every link, as {@code parent_id} and {@code child_id}. */
    public String all() {
        return "(select parent_id, row_id as child_id from " + own.locator
                + " where parent_id is not null union all select parent_id, child_id from " + own.link
                + " where parent_id > 0)";
    }

    /** A condition: that no row points to the row with an id. */
    public String isChildless(String id) {
        return Stream.of(own.locator, own.link)
                .map(table -> "not exists (select 1 from " + table + " k where k.parent_id = " + id + ")")
                .collect(Collectors.joining(" and "));
    }

    /** The rows that point to these by a reference, as they are stored. */
    public List<TrackedRow> children(Collection<Long> parents, Reference reference) {
        return children(parents, reference, null);
    }

    /** The same, and if there is a visitor, their shadows too. */
    List<TrackedRow> children(Collection<Long> parents, Reference reference, @Nullable Consumer<Shadow> shadows) {
        List<TrackedRow> children = new ArrayList<>();
        Sql.chunks(new HashSet<>(parents)).forEach(chunk -> {
            Set<Long> wanted = Set.copyOf(chunk);
            queryChildren(
                    chunk,
                    reference,
                    shadows != null,
                    (shadows == null ? "" : "s.layout, s.segments, ") + "l."
                            + LocatorEntries.COLUMNS.replace(", ", ", l."),
                    row -> {
                        int first = shadows == null ? 1 : 3;
                        TrackedRow child = new LocatorEntries(space).read(row, first);
                        Long parent = child.links().get(reference.id());
                        // A row whose first link is another reference to the same parent is found by both queries.
                        if (parent != null
                                && wanted.contains(parent)
                                && (child.links().key(0) == reference.id())
                                        == row.getBoolean(first + LocatorEntries.COLUMN_COUNT)) {
                            children.add(child);
                            byte[] shadow = shadows == null ? null : row.getBytes(2);
                            if (shadows != null && shadow != null) {
                                shadows.accept(Shadow.decode(child.id(), row.getInt(1), shadow));
                            }
                        }
                    });
        });
        sql.flush();
        return children;
    }

    /** The ids of the rows that point to these by a reference, and perhaps of others of their table that point to them. */
    public Set<Long> childIds(Collection<Long> parents, Reference reference) {
        Set<Long> ids = new TreeSet<>();
        Sql.chunks(parents)
                .forEach(chunk -> queryChildren(chunk, reference, false, "l.row_id", row -> ids.add(row.getLong(1))));
        sql.flush();
        return ids;
    }

    private void queryChildren(
            List<Long> parents, Reference reference, boolean shadows, String columns, Sql.RowVisitor visitor) {
        PolicedTable child = space.catalog().table(reference.link().child());
        String shadow = shadows
                ? " left join " + tenureTables.dialect().quote(child.shadow()) + " s on s.row_id = l.row_id and l.live"
                : "";
        String wanted = " from unnest(" + tenureTables.array("bigint") + ") p(id) join ";
        sql.later(
                "select " + columns + ", true" + wanted + own.locator + " l on l.parent_id = p.id" + shadow
                        + " where l.table_id = " + child.id() + " union all select " + columns
                        + ", false" + wanted + own.link + " k on k.parent_id = p.id and reference_id = "
                        + reference.id() + " join " + own.locator + " l on l.row_id = k.child_id" + shadow,
                parents.size(),
                visitor,
                new Object[] {Sql.ids(parents), Sql.ids(parents)});
    }

    /** Brings the table of links from one state of some rows to another. */
    void write(Collection<TrackedRow> before, Collection<TrackedRow> after) {
        Set<List<Long>> had = linkRows(before);
        Set<List<Long>> has = linkRows(after);
        if (!had.equals(has)) {
            delete(had.stream().filter(link -> !has.contains(link)).toList());
            own.insert.write(
                    sql,
                    own.link,
                    has.stream().filter(link -> !had.contains(link)).toList(),
                    (link, bound) -> link.forEach(bound::add));
        }
    }

    /** The first version of the locator kept a row's first link here too. */
    void removeFirstOf(List<TrackedRow> rows) {
        delete(rows.stream()
                .filter(row -> !row.links().isEmpty())
                .map(row -> List.of(row.links().value(0), (long) row.links().key(0), row.id()))
                .toList());
    }

    /** Removes what the table of links has of these rows. */
    public void remove(Collection<TrackedRow> rows) {
        delete(linkRows(rows));
    }

    private void delete(Collection<List<Long>> links) {
        sql.batch(
                "delete from " + own.link + " where parent_id = ? and reference_id = ? and child_id = ?",
                links.stream().map(List::<Object>copyOf).toList());
    }

    private static Set<List<Long>> linkRows(Collection<TrackedRow> rows) {
        Set<List<Long>> links = new LinkedHashSet<>();
        for (TrackedRow row : rows) {
            for (int i = 1; i < row.links().size(); i++) {
                links.add(List.of(row.links().value(i), (long) row.links().key(i), row.id()));
            }
            if (row.awaitsFollowers()) {
                links.add(List.of(AWAITING, 0L, row.id()));
            }
        }
        return links;
    }
}
