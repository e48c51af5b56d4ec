package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.LocatorKey;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.database.model.Link;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One table's part of the statement that {@link RowLookup} runs. The database sets up every join and column anew for each run, so the
 * statement has no more of them than it needs.
 *
 * @param united whether the parts of several tables are joined by UNION ALL
 * @param parentRoom how many parents' entries any of those parts reads
 * @param valueRoom how many values of the live row any of them reads
 */
record LookupQuery(
        TenureTransaction space,
        CompiledTable compiled,
        RowLookup.Kind kind,
        boolean united,
        int parentRoom,
        int valueRoom) {
    /** Where the columns begin. The live row's values come last. */
    static final int ENTRY = 1;

    static final int SHADOW = ENTRY + LocatorEntries.COLUMN_COUNT;
    static final int NUMBER = SHADOW + 2;
    static final int PARENT_SHADOW = NUMBER + 1;
    static final int LIVE = PARENT_SHADOW + 2;
    static final int PARENTS = LIVE + 1;

    private static final String NO_ENTRY = "null::bigint, null::integer, null::bytea, null::bigint, null::bytea";
    private static final String NO_SHADOW = "null::integer, null::bytea";

    /** The rows of a table that meet a condition, which names the table by the alias. */
    private record Join(String table, String alias, List<String> columns, String condition, RowLockMode lock) {
        /** For many keys it is a subquery that the planner cannot merge with the others, so it goes through an index whatever the statistics say. */
        String sql(boolean manyKeys) {
            return lock == RowLockMode.NONE && !manyKeys
                    ? " left join " + table + " " + alias + " on " + condition
                    : " left join lateral (select " + String.join(", ", columns) + " from " + table + " " + alias
                            + " where " + condition + (lock == RowLockMode.NONE ? " offset 0" : lock.clause()) + ") "
                            + alias + " on true";
        }
    }

    /** It takes each row's {@link LocatorKey}, and then the parts of its key. */
    BoundRows.Template statement() {
        long variant = (long) parentRoom << 40 | (long) valueRoom << 20 | kind.code() << 1 | (united ? 1 : 0);
        BoundRows.Template known = compiled.lookups.get(variant);
        return known != null ? known : compiled.lookups.computeIfAbsent(variant, same -> compile());
    }

    private BoundRows.Template compile() {
        PolicedTable table = compiled.table;
        List<Column> key = table.columns(table.key());
        List<Join> joins = new ArrayList<>();
        List<String> selected = new ArrayList<>();
        joins.add(new Join(
                space.nameOf(TenureTable.LOCATOR),
                "l",
                List.of("row_id", "parent_id", "state"),
                "l.row_key = v.wanted and l.live",
                kind.entry()));
        selected.add("l.row_id, " + table.id() + ", v.wanted, l.parent_id, l.state");
        // Whoever rewrites a shadow holds the entry's lock. If one did while this statement waited for that,
        // the version that it sees is marked as replaced, and is left out to be read again.
        selected.add(
                kind.shadows()
                        ? shadow(
                                table,
                                "s",
                                "l.row_id" + (kind.entry() == RowLockMode.NONE ? "" : " and s.xmax = 0"),
                                joins)
                        : NO_SHADOW);
        selected.add(
                kind.numbers() ? space.dialect().nextValue(space.tenureTables().sequence()) : "null::bigint");
        selected.add(retainedParent()
                .map(parent -> shadow(parent, "ps", "l.parent_id", joins))
                .orElse(NO_SHADOW));
        joins.add(liveRow(key));
        // IS NOT NULL would be false for a key of a composite type in which one field is NULL.
        selected.add("num_nonnulls(" + name(key.get(0)) + ") = 1");
        for (int i = 0; i < parentRoom; i++) {
            selected.add(i < compiled.parents(kind.parents()).size() ? parentEntry(i, joins) : NO_ENTRY);
        }
        for (int i = 0; i < valueRoom; i++) {
            selected.add(
                    i >= compiled.stored.size()
                            ? "null::text"
                            : space.dialect().values().select(compiled.stored.get(i), name(compiled.stored.get(i)))
                                    + (united ? " collate \"C\"" : ""));
        }
        return new BoundRows.Shape(
                        space.dialect(),
                        "wanted"
                                + IntStream.range(0, key.size())
                                        .mapToObj(i -> ", part" + i)
                                        .collect(Collectors.joining()),
                        Stream.concat(
                                        Stream.of(BoundRows.Type.BYTES),
                                        key.stream().map(column -> BoundRows.Type.VARCHAR))
                                .toArray(BoundRows.Type[]::new))
                .statement(source ->
                        "select " + String.join(", ", selected) + (united ? "" : Sql.CHECKS) + " from " + source
                                + joins.stream()
                                        .map(join -> join.sql(source.startsWith("unnest")))
                                        .collect(Collectors.joining()));
    }

    /** The first parent, if a snapshot would need its shadow. */
    private Optional<PolicedTable> retainedParent() {
        return compiled.parents.stream()
                .limit(kind.numbers() && kind.parents() == RowLookup.Parents.NEEDED ? 1 : 0)
                .map(Reference::link)
                .filter(link -> space.catalog().retainCovers(link.parent()).stream()
                        .anyMatch(cover -> !cover.isRoot() && cover.step().equals(link.up())))
                .map(link -> space.catalog().table(link.parent()))
                .findFirst();
    }

    /** Adds a join, and returns what to select of it. */
    private String shadow(PolicedTable table, String alias, String id, List<Join> joins) {
        joins.add(new Join(
                space.dialect().quote(table.shadow()),
                alias,
                List.of("layout", "segments"),
                alias + ".row_id = " + id,
                RowLockMode.NONE));
        return alias + ".layout, " + alias + ".segments";
    }

    /** The same for a parent's entry. */
    private String parentEntry(int index, List<Join> joins) {
        Reference reference = compiled.parents(kind.parents()).get(index);
        Link link = reference.link();
        String alias = "p" + index;
        String condition = kind.parents() == RowLookup.Parents.NEEDED && reference.equals(compiled.parents.get(0))
                ? alias + ".row_id = l.parent_id"
                : alias + ".row_key = "
                        + space.dialect()
                                .locatorKey(
                                        space.catalog().table(link.parent()).id(),
                                        compiled.table.columns(link.columns()),
                                        false)
                                .orElseThrow()
                        + " and " + alias + ".live";
        joins.add(new Join(
                space.nameOf(TenureTable.LOCATOR),
                alias,
                List.of(LocatorEntries.COLUMNS),
                condition,
                RowLockMode.NONE));
        return alias + "." + LocatorEntries.COLUMNS.replace(", ", ", " + alias + ".");
    }

    /** It names no generated column that it can do without, since one of those may be dropped at any time. */
    private Join liveRow(List<Column> key) {
        Stream<String> links =
                compiled.parents(kind.parents()).stream().flatMap(reference -> reference.link().columns().stream());
        List<Column> columns = Stream.of(compiled.stored, key, compiled.table.columns(links.toList()))
                .flatMap(List::stream)
                .toList();
        return new Join(
                space.dialect().quote(compiled.table.name()),
                "r",
                columns.stream().map(this::name).distinct().toList(),
                IntStream.range(0, key.size())
                        .mapToObj(i -> name(key.get(i)) + " = "
                                + space.dialect().values().fromText(key.get(i), "v.part" + i))
                        .collect(Collectors.joining(" and ")),
                kind.live());
    }

    private String name(Column column) {
        return "r." + space.dialect().quote(column.name());
    }
}
