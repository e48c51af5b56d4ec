package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.lifecycle.request.EnteredId;
import dev.tenure.internal.lifecycle.request.Explainer;
import dev.tenure.internal.operations.host.NotFoundException;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;

/** The policed table and the primary key that a {@link RowName} stands for. */
public record NamedRow(PolicedTable table, RowKey key) {
    public static NamedRow of(RetentionEngine engine, RowName name) {
        if (name instanceof RowName.Typed typed) {
            return typed(engine, table(engine, typed.table()), typed.id());
        }
        if (name instanceof RowName.Entered entered) {
            PolicedTable table = engine.spaces().run(space -> table(space.catalog(), entered.tableId()));
            return typed(
                    engine,
                    table,
                    table.key().size() == 1
                            ? List.of(entered.id())
                            : Arrays.stream(entered.id().split(",", -1))
                                    .map(String::strip)
                                    .toList());
        }
        return engine.spaces().run(space -> byRowId(space, ((RowName.Tracked) name).rowId()));
    }

    private static NamedRow typed(RetentionEngine engine, PolicedTable table, List<String> id) {
        return new NamedRow(table, new EnteredId(table, id).key(engine.spaces()));
    }

    /** Holds and erasures go by the primary key, which may by now be someone else's. */
    private static NamedRow byRowId(Workspace space, long rowId) {
        TrackedRow row = tracked(space, rowId);
        if (!hasItsKey(space, row)) {
            throw new TenureException(
                    "This row was deleted, and another has its id now. To reach both, choose the table and type the id.");
        }
        return new NamedRow(space.table(row), row.key());
    }

    public static TrackedRow tracked(Workspace space, long rowId) {
        return space.graph().rows(List.of(rowId)).values().stream().findFirst().orElseThrow(NamedRow::gone);
    }

    public static NotFoundException gone() {
        return new NotFoundException("There is no such row. One that has been purged whole leaves no trace.");
    }

    /** False for a deleted row whose primary key has been used again. */
    public static boolean hasItsKey(Workspace space, TrackedRow row) {
        return row.live()
                || new Explainer(space).find(space.table(row), row.key()).id() == row.id();
    }

    public static PolicedTable table(Catalog catalog, long id) {
        return catalog.tables().stream()
                .filter(table -> table.id() == id)
                .findFirst()
                .orElseThrow(() -> new NotFoundException("That table is not policed, or is no longer."));
    }

    /** A table by its name, with or without its schema, or by its entity's. An exact match wins over one in another case. */
    public static PolicedTable table(RetentionEngine engine, String name) {
        List<PolicedTable> tables = engine.installation().catalog().tables();
        for (Predicate<PolicedTable> test : List.<Predicate<PolicedTable>>of(
                table -> table.name().toString().equals(name),
                table -> (table.name().schema() + "." + table.name().name()).equalsIgnoreCase(name)
                        || table.name().name().equalsIgnoreCase(name),
                table -> table.owner().isEmpty() && table.facts().label().equalsIgnoreCase(name))) {
            List<PolicedTable> found = tables.stream().filter(test).toList();
            if (found.size() > 1) {
                throw new TenureException("\"" + name + "\" could be any of "
                        + found.stream().map(PolicedTable::name).toList() + ". Write it as one of these.");
            }
            if (found.size() == 1) {
                return found.get(0);
            }
        }
        throw new TenureException("\"" + name + "\" is not a policed table. "
                + Spelling.suggest(
                        name,
                        tables.stream().map(table -> table.name().toString()).toList()));
    }
}
