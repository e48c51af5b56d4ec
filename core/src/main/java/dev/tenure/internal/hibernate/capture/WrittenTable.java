package dev.tenure.internal.hibernate.capture;

import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.hibernate.mapping.BoundValue;
import dev.tenure.internal.hibernate.mapping.SqlNames;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.lang.reflect.Method;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.hibernate.metamodel.mapping.ModelPart;

/** A table that Hibernate writes for an entity or a collection, and the columns by which an event names the rows. */
final class WrittenTable {
    /**
     * How the rows are noted under one catalog.
     *
     * @param by null if the columns do not tell which rows of the table are meant
     * @param order where each of those columns is among the event's values; null if they are in order
     */
    private record Reading(
            @Nullable Catalog catalog,
            @Nullable PolicedTable table,
            @Nullable List<String> by,
            @Nullable List<Integer> order) {}

    private final TableName name;
    private final List<String> columns;
    private final boolean byParent;
    private volatile Reading last = new Reading(null, null, null, null);

    private WrittenTable(TableName name, List<String> columns, boolean byParent) {
        this.name = name;
        this.columns = columns;
        this.byParent = byParent;
    }

    /** The columns hold the key of one row. */
    static WrittenTable byKey(TableName name, List<String> columns) {
        return new WrittenTable(name, columns, false);
    }

    /** The columns are a foreign key to the rows' owner. */
    static WrittenTable byParent(TableName name, List<String> columns) {
        return new WrittenTable(name, columns, true);
    }

    /** No event tells which of its rows are written. */
    static WrittenTable whole(TableName name) {
        return byKey(name, List.of());
    }

    /** The table in which Hibernate's own {@code @Audited} or {@code @Temporal} keeps a history. Hibernate 7.2 has neither. */
    static Optional<WrittenTable> historyOf(ModelPart part, SqlNames names) {
        try {
            Method getter = part.getClass().getMethod("getAuxiliaryMapping");
            Object history = getter.invoke(part);
            return history == null
                    ? Optional.empty()
                    : Optional.ofNullable((String) getter.getReturnType()
                                    .getMethod("getTableName")
                                    .invoke(history))
                            .flatMap(names::table)
                            .map(WrittenTable::whole);
        } catch (NoSuchMethodException e) {
            return Optional.empty();
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("Hibernate's history table cannot be read", e);
        }
    }

    TableName name() {
        return name;
    }

    /** Whether it is policed, and the columns tell which rows are meant. */
    boolean namesRows(UnitOfWork unit) {
        Reading reading = reading(unit.catalog());
        return reading.table != null && reading.by != null && !reading.table.keyless();
    }

    void note(UnitOfWork unit, List<BoundValue> values, WriteNotes.Write write) {
        Reading reading = reading(unit.catalog());
        if (reading.table != null) {
            note(unit, reading, values, write);
        } else if (unit.remembers(name)) {
            unit.noteIfPolicedLater(name, table -> note(unit, reading(null, table), values, write));
        }
    }

    private void note(UnitOfWork unit, Reading reading, List<BoundValue> values, WriteNotes.Write write) {
        PolicedTable table = Objects.requireNonNull(reading.table);
        if (reading.by == null || values.size() != columns.size()) {
            unit.noteAnyOf(table, false);
        } else {
            if (write == WriteNotes.Write.INSERT
                    && unit.isAheadOfBackfill()
                    && !table.keyless()
                    && table.key().equals(reading.by)) {
                unit.insertedAhead(table, ordered(reading, values));
            }
            unit.notes()
                    .add(name, reading.by, ordered(reading, values), table.keyless() ? WriteNotes.Write.OTHER : write);
        }
    }

    /** Before a write, while the backfill is unfinished. */
    void backfillAhead(UnitOfWork unit, List<BoundValue> values, boolean withChildren) {
        Reading reading = reading(unit.catalog());
        if (reading.table != null) {
            unit.backfillAhead(
                    reading.table,
                    !reading.table.lookup().equals(reading.by) || values.size() != columns.size()
                            ? List.of()
                            : ordered(reading, values),
                    withChildren);
        }
    }

    private static List<BoundValue> ordered(Reading reading, List<BoundValue> values) {
        return reading.order == null
                ? values
                : reading.order.stream().map(values::get).toList();
    }

    /** Any row may have changed. */
    void noteAny(UnitOfWork unit) {
        note(unit, List.of(), WriteNotes.Write.OTHER);
    }

    @SuppressWarnings("ReferenceEquality") // Each version of the catalog is one object.
    private Reading reading(@Nullable Catalog catalog) {
        Reading known = last;
        if (known.catalog != catalog) {
            known = reading(catalog, catalog == null ? null : catalog.find(name).orElse(null));
            last = known;
        }
        return known;
    }

    private Reading reading(@Nullable Catalog catalog, @Nullable PolicedTable table) {
        Stream<List<String>> candidates = table == null
                ? Stream.empty()
                : byParent
                        ? Stream.concat(table.owner().stream(), table.references().stream())
                                .map(reference -> reference.link().columns())
                        : Stream.of(table.lookup());
        List<String> by = candidates.filter(columns::containsAll).findFirst().orElse(null);
        return new Reading(
                catalog,
                table,
                by,
                by == null || by.equals(columns)
                        ? null
                        : by.stream().map(columns::indexOf).toList());
    }
}
