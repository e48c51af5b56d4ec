package dev.tenure.internal.storage.shadow;

import dev.tenure.internal.database.dialect.BoundRows;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.model.Column;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CoveredColumns;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Reference;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.format.Sealer;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;

/** The codec and the statements of one policed table, made once for each version of the catalog. */
final class CompiledTable {
    /** Those of one catalog, by table id. */
    private record All(AtomicReferenceArray<CompiledTable> byId) {
        static All of(Catalog catalog) {
            return new All(new AtomicReferenceArray<>(catalog.lastTableId() + 1));
        }
    }

    final PolicedTable table;
    final Sealer sealer;
    final String shadows;
    final BoundRows.Template insertShadows;
    final BoundRows.Template updateShadows;
    final BoundRows.Template upsertShadows;

    /** The ids of the table's covers. A locator entry names one by its place here. */
    final List<String> covers;

    /** Whether a live row's shadow says all that its locator entry does, because such rows have no key and no date of their own. */
    final boolean shadowTellsAll;

    /** The references whose parents a key leads to, in the order of their ids. */
    final List<Reference> parents;

    /** Those of them whose locator entries a change of the row is likely to need. */
    private final List<Reference> neededParents;

    final List<Column> stored;

    /** Whether the texts of its values depend on settings, which each read must then fix. */
    final boolean needsSettings;

    /** The statements of {@link LookupQuery}, by their variant. */
    final Map<Long, BoundRows.Template> lookups = new ConcurrentHashMap<>();

    private CompiledTable(Catalog catalog, PolicedTable table, TenureTables tenureTables) {
        Dialect dialect = tenureTables.dialect();
        this.table = table;
        this.sealer = new Sealer(table);
        this.stored = table.stored();
        this.needsSettings = dialect.values().needSettings(stored);
        this.shadows = dialect.quote(table.shadow());
        BoundRows.Shape shape = tenureTables.shadowRows();
        this.insertShadows = shape.insertInto(shadows);
        this.updateShadows = shape.update(dialect, shadows);
        this.upsertShadows = shape.upsert(dialect, shadows);
        this.covers = catalog.covers(table.name()).stream()
                .map(CoveredColumns::id)
                .sorted()
                .toList();
        this.shadowTellsAll = shadowTellsAll(catalog, table);
        // No key leads to a subject that is named by another column, so such a
        // table's parents are looked up afterwards.
        this.parents = table.references().stream()
                        .allMatch(reference -> reference.link().holdsKey())
                ? table.references().stream()
                        .sorted(Comparator.comparingInt(Reference::id))
                        .toList()
                : List.of();
        this.neededParents = parents.stream()
                .filter(reference -> reference.subject()
                        || reference.byRowId()
                        || catalog.carriesDates(reference.link())
                        || (reference.equals(parents.get(0))
                                && catalog.find(reference.link().parent())
                                        .filter(parent -> shadowTellsAll(catalog, parent))
                                        .isEmpty()))
                .toList();
    }

    List<Reference> parents(RowLookup.Parents which) {
        return which == RowLookup.Parents.NONE
                ? List.of()
                : which == RowLookup.Parents.NEEDED ? neededParents : parents;
    }

    private static boolean shadowTellsAll(Catalog catalog, PolicedTable table) {
        return !table.keyless()
                && table.segments().stream().noneMatch(Segment::sealed)
                && table.columns(table.key()).stream().noneMatch(Column::generated)
                && catalog.covers(table.name()).stream()
                        .noneMatch(cover -> cover.isRoot()
                                || cover.step().down()
                                || catalog.rule(cover).purges())
                && catalog.dependentsOf(table.name()).isEmpty();
    }

    /** For a table as one of the catalog's versions has it. */
    static CompiledTable of(TenureTransaction space, int table, int layout) {
        Catalog catalog = layout <= space.catalog().version()
                        && space.catalog().table(table).layout() == layout
                ? space.catalog()
                : space.history().apply(layout);
        AtomicReferenceArray<CompiledTable> byId = catalog.compiled(All.class, All::of).byId;
        CompiledTable known = byId.get(table);
        if (known == null) {
            known = new CompiledTable(catalog, catalog.table(table), space.tenureTables());
            byId.set(table, known);
        }
        return known;
    }

    static CompiledTable of(TenureTransaction space, PolicedTable table) {
        return of(space, table.id(), table.layout());
    }
}
