package dev.tenure.cli.internal;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Spelling;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.engine.RetentionEngine;
import dev.tenure.internal.lifecycle.request.TypedId;
import dev.tenure.internal.policy.model.PolicedTable;
import java.util.List;
import java.util.function.Predicate;

/** A table and a row of it, as they were typed. */
record RowName(PolicedTable table, RowKey key) {

    static RowName of(RetentionEngine engine, String name, List<String> id) {
        PolicedTable table = table(engine, name);
        return new RowName(table, new TypedId(table, id).key(engine.spaces()));
    }

    /** A table by its name, with or without its schema, or by its entity's. An exact match wins over one in another case. */
    static PolicedTable table(RetentionEngine engine, String name) {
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
