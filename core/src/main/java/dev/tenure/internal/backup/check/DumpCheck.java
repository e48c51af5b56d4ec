package dev.tenure.internal.backup.check;

import com.google.gson.JsonParseException;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.DumpFile;
import dev.tenure.internal.database.dump.DumpField;
import dev.tenure.internal.database.dump.DumpOutline;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.tree.KeyLookup;
import dev.tenure.internal.policy.catalog.CatalogStore;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.DumpedShadow;
import dev.tenure.internal.storage.shadow.LargeObjects;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Tells whether a dump was made Tenure's way and can still be read. It goes by the dump's own catalog, and changes nothing. */
public final class DumpCheck {
    /**
     * What a dump holds.
     *
     * @param liveRows for each table whose rows it should have left out, how many it has
     * @param keysKnown keys that still open what they sealed
     * @param keysDestroyed keys whose values a restore leaves out as purged
     * @param keysUnknown keys that the store never had, which stop a restore
     * @param problems why it should not be kept, or will not restore whole; empty if it is sound
     */
    public record Report(
            String file,
            int catalogVersion,
            Map<String, Long> liveRows,
            long shadows,
            long snapshots,
            long keysKnown,
            long keysDestroyed,
            long keysUnknown,
            long damagedShadows,
            List<String> problems,
            List<String> notes) {}

    private final DumpFile dump;
    private final KeyStore keys;
    private final Map<TableName, Long> counts = new HashMap<>();
    private final NavigableMap<Integer, Catalog> catalogs = new TreeMap<>();
    private final List<DumpField> identity = new ArrayList<>();
    private final List<DumpedShadow> pending = new ArrayList<>();
    private final LongStream.Builder keyIds = LongStream.builder();
    private final List<String> problems = new ArrayList<>();
    private int backfilled;
    private int pendingTable;
    private long damaged;
    private long liveShadows;

    public DumpCheck(Path file, KeyStore keys) {
        this.dump = new DumpFile(file);
        this.keys = keys;
    }

    public Report run() {
        try {
            return check();
        } catch (IllegalArgumentException | IndexOutOfBoundsException | JsonParseException e) {
            // The cause may quote a row.
            throw new TenureException("The rows of Tenure's own tables in " + dump.path()
                    + " cannot be read. It was changed after it was" + " written. Use the original, or dump it again.");
        }
    }

    private Report check() {
        DumpOutline outline = dump.read(this::survey);
        if (catalogs.isEmpty() || identity.isEmpty()) {
            throw new TenureException("There is no Tenure catalog in " + dump.path()
                    + ", so nothing says which of its tables are policed,"
                    + " and all that it holds is in the clear. Make backups with `tenure backup`.");
        }
        if (counts.keySet().stream()
                        .filter(table -> is(table, TenureTable.CATALOG))
                        .count()
                > 1) {
            throw new TenureException(
                    dump.path() + " holds Tenure's tables in more than one schema. Check a dump of one.");
        }
        Catalog catalog = catalogs.lastEntry().getValue();
        Map<String, Long> live = liveRows(catalog, outline);
        checkComplete(catalog, outline);
        long[] found = lookUpKeys(catalog);
        List<String> notes = new ArrayList<>();
        if (keys.ledger().catalogVersion(identity.get(0).text()) > catalog.version()) {
            notes.add(
                    "The policies or tables changed after this dump. It holds in the clear what was not covered then.");
        }
        if (!outline.compared()) {
            notes.add(
                    "The dump does not say that its shadows were compared with the live rows at its moment. This check cannot tell that, nor"
                            + " whether a table was left out altogether. `tenure backup --out FILE --prove JDBC_URL` can.");
        }
        if (liveShadows == 0 && !catalog.tables().isEmpty()) {
            String empty = "It holds no row of any policed table";
            if (outline.compared()) {
                notes.add(empty + ", and they had none at its moment.");
            } else {
                problems.add(
                        empty
                                + ", and nothing shows that they were empty. If they are, back up with `tenure backup --out`, which checks that.");
            }
        }
        return new Report(
                dump.path().toString(),
                catalog.version(),
                live,
                rows(table -> catalog.tables().stream()
                        .anyMatch(policed -> policed.shadow().equals(table))),
                rows(table -> is(table, TenureTable.SNAPSHOT)),
                found[0],
                found[1],
                found[2],
                damaged,
                problems,
                notes);
    }

    private void survey(TableName table, Supplier<List<DumpField>> fields) {
        counts.merge(table, 1L, Long::sum);
        if (is(table, TenureTable.IDENTITY)) {
            identity.addAll(fields.get());
        } else if (is(table, TenureTable.CATALOG)) {
            List<DumpField> row = fields.get();
            if (row.get(1).number() > CatalogStore.FORMAT) {
                throw new TenureException("The dump was written by a newer Tenure. Upgrade this one.");
            }
            if (row.get(0).number() == CatalogStore.BARRIER) {
                return;
            }
            CatalogDefinition definition = Json.read(row.get(2).text(), CatalogDefinition.class);
            catalogs.put(definition.version(), new Catalog(definition));
            if (row.get(3).text().matches("(?i)t(rue)?")) {
                backfilled = Math.max(backfilled, definition.version());
            }
        }
    }

    private Map<String, Long> liveRows(Catalog catalog, DumpOutline outline) {
        Map<String, Long> live = new TreeMap<>();
        counts.forEach((table, count) -> {
            TableName whole = outline.whole(table);
            if (catalog.find(whole).isPresent()
                    || Arrays.stream(TenureTable.values()).anyMatch(own -> !own.backedUp() && is(table, own))) {
                live.merge(whole.toString(), count, Long::sum);
            }
        });
        live.forEach((table, count) -> problems.add(
                "It holds rows of " + table + " in the clear (" + count + "), which no purge will reach."));
        if (outline.strayValues() > 0
                || (outline.largeObjects() > 0
                        && catalog.tables().stream()
                                .anyMatch(table -> !LargeObjects.columns(table).isEmpty()))) {
            problems.add("It holds large objects in the clear, which no purge will reach.");
        }
        if (outline.statistics() > 0) {
            problems.add("It holds the planner's statistics of columns (" + outline.statistics()
                    + "), which are samples of their values in the" + " clear. Dump without --statistics.");
        }
        return live;
    }

    private void checkComplete(Catalog catalog, DumpOutline outline) {
        for (PolicedTable table : catalog.tables()) {
            if (!outline.tables().contains(table.name())) {
                problems.add("It lacks the table " + table.name()
                        + ". If that was renamed, its rows may be there in the clear.");
            }
            Stream.of(table.shadow(), table.archive())
                    .filter(name -> !outline.tables().contains(name)
                            || outline.skipped().contains(name))
                    .forEach(name -> problems.add("It lacks the rows of " + name + ", so it will not restore whole."));
        }
        Arrays.stream(TenureTable.values())
                .filter(own -> own.backedUp()
                        && !own.addedLater()
                        && outline.tables().stream()
                                .noneMatch(name ->
                                        is(name, own) && !outline.skipped().contains(name)))
                .forEach(own ->
                        problems.add("It lacks the rows of " + own.tableName() + ", so it will not restore whole."));
        Set<TableName> named = catalog.tables().stream()
                .flatMap(table -> Stream.of(table.name(), table.shadow(), table.archive()))
                .collect(Collectors.toSet());
        outline.skipped().stream()
                .filter(table -> !named.contains(outline.whole(table))
                        && Arrays.stream(TenureTable.values())
                                .noneMatch(own -> is(table, own) && !(own.backedUp() && own.addedLater())))
                .map(table -> "It lacks the rows of " + table + ", so it will not restore whole.")
                .sorted()
                .forEach(problems::add);
        outline.gaps().forEach(gap -> problems.add("It lacks " + gap + ", so it will not restore whole."));
        if (backfilled != catalog.version()) {
            problems.add("It was taken while a policy change was being applied, so rows may have had no shadow yet.");
        }
    }

    /** Returns how many keys are known, destroyed and unknown. */
    private long[] lookUpKeys(Catalog catalog) {
        // Another store may have the same ids for other keys.
        boolean ownStore = identity.get(1).text().equals(keys.id());
        Function<List<Long>, Map<Long, KeyLookup>> lookUp = ids -> ownStore
                ? keys.find(ids)
                : ids.stream().distinct().collect(Collectors.toMap(id -> id, id -> new KeyLookup.Unknown()));
        Map<TableName, Integer> shadowTables =
                catalog.tables().stream().collect(Collectors.toMap(PolicedTable::shadow, PolicedTable::id));
        dump.read((table, fields) -> {
            Integer id = shadowTables.get(table);
            if (id != null) {
                if (id != pendingTable || pending.size() == Sql.CHUNK) {
                    openPending(catalog, lookUp);
                }
                List<DumpField> row = fields.get();
                pendingTable = id;
                pending.add(DumpedShadow.of(
                        row.get(0).number(),
                        (int) row.get(1).number(),
                        row.get(2).bytes()));
            } else if (is(table, TenureTable.SNAPSHOT)) {
                keyIds.add(fields.get().get(1).number());
            }
        });
        openPending(catalog, lookUp);
        long[] found = new long[3];
        long[] ids = keyIds.build().sorted().distinct().toArray();
        for (int from = 0; from < ids.length; from += Sql.CHUNK) {
            lookUp.apply(Arrays.stream(ids, from, Math.min(ids.length, from + Sql.CHUNK))
                            .boxed()
                            .toList())
                    .values()
                    .forEach(key ->
                            found[key instanceof KeyLookup.Found ? 0 : key instanceof KeyLookup.Destroyed ? 1 : 2]++);
        }
        if (!ownStore) {
            problems.add("The key store in " + keys + " is not this dump's, which has the id "
                    + identity.get(1).text() + ". Give the location of that one.");
        } else if (found[2] > 0) {
            problems.add(
                    "The key store does not know all its keys, so it is older than the dump. Use the current one.");
        }
        if (damaged > 0) {
            problems.add("Some of its shadows fail their check (" + damaged + "). Use another copy of the dump.");
        }
        return found;
    }

    private void openPending(Catalog catalog, Function<List<Long>, Map<Long, KeyLookup>> lookUp) {
        List<Long> ids =
                pending.stream().flatMap(shadow -> shadow.keyIds().stream()).toList();
        ids.forEach(keyIds::add);
        Map<Long, KeyLookup> found = lookUp.apply(ids);
        damaged += DumpedShadow.damaged(
                pending,
                layout -> catalogs.getOrDefault(layout, catalog).tables().stream()
                        .filter(table -> table.id() == pendingTable)
                        .findFirst()
                        .orElseGet(() -> catalog.table(pendingTable)),
                found);
        liveShadows += pending.stream().filter(dumped -> dumped.shadow().live()).count();
        pending.clear();
    }

    private long rows(Predicate<TableName> tables) {
        return counts.entrySet().stream()
                .filter(entry -> tables.test(entry.getKey()))
                .mapToLong(Map.Entry::getValue)
                .sum();
    }

    private static boolean is(TableName table, TenureTable own) {
        return table.name().equalsIgnoreCase(own.tableName());
    }
}
