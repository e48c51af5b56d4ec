package dev.tenure.internal.write.settle;

import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.policy.catalog.TenureTable;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import jakarta.annotation.Nullable;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Reads the table in which the guard's triggers record each write of a policed row. Tenure removes the entries of its own
 * transactions before they commit, so those that remain are all from other programs.
 */
public record GuardJournal(Workspace space) {

    /** One change. An insert has no old key, and a delete no new row. */
    private record Entry(
            long sequence,
            PolicedTable table,
            @Nullable RowKey oldKey,
            @Nullable RowValues newRow) {}

    /** Notes the rows that this transaction has written, by whatever means, and clears their entries. */
    void takeOwn(ChangedRows notes) {
        for (Entry entry : take("transaction_id = " + own())) {
            RowKey newKey = entry.newRow == null ? null : entry.newRow.key(entry.table.key());
            Stream.of(entry.oldKey, newKey)
                    .filter(Objects::nonNull)
                    .forEach(key -> notes.rows(entry.table.name(), entry.table.lookup(), entry.table.lookupOf(key)));
            noteRebirth(entry, newKey, notes);
        }
    }

    /**
     * Settles each committed transaction in turn, with the rows as it left them, so that every version is archived. Their rows
     * are then noted, since dates that are read from other tables can only be settled against the live ones.
     */
    void replay(ChangedRows notes, SettleMode mode) {
        String pending = "select transaction_id from " + table() + " where transaction_id <> " + own()
                + " group by transaction_id order by max(entry_id)";
        if (space.sql().strings(pending + " limit 1").isEmpty()) {
            return;
        }
        space.sql()
                .strings("select database_id from " + space.tenureTables().table(TenureTable.IDENTITY)
                        + mode.locatorLock().clause());
        for (String transaction : space.sql().strings(pending)) {
            ChangedRows step = new ChangedRows();
            for (Entry entry : take("transaction_id = ?", transaction)) {
                RowValues row = entry.newRow;
                RowKey newKey = row == null ? null : row.key(entry.table.key());
                if (entry.oldKey != null) {
                    version(step, entry.table, entry.oldKey, entry.table.keyValues(entry.oldKey), -1);
                }
                if (row != null && newKey != null) {
                    version(step, entry.table, newKey, row, 1);
                }
                noteRebirth(entry, newKey, step);
            }
            step.versions().keySet().forEach(row -> {
                PolicedTable table = space.catalog().table(row.table());
                notes.rows(row.table(), table.lookup(), table.lookupOf(row.key()));
            });
            new Settler(space).settle(step, SettleMode.REPLAY);
        }
    }

    /** A collection's rows are deleted and inserted again all the time, and an update can move a row between partitions that way. */
    private static void noteRebirth(Entry entry, @Nullable RowKey newKey, ChangedRows notes) {
        PolicedTable table = entry.table;
        if (table.keyless()
                || table.owner().filter(owner -> owner.role() == LinkRole.PART).isPresent()) {
            return;
        }
        if (entry.oldKey != null
                && newKey == null
                && !notes.of(table, entry.oldKey).isWritten()) {
            notes.writesOf(table.name(), table.key(), entry.oldKey).delete();
        } else if (entry.oldKey == null && newKey != null) {
            notes.writesOf(table.name(), table.key(), newKey).insert();
        }
    }

    /** In a table without a key, a change adds or removes one of the equal rows. */
    private void version(ChangedRows step, PolicedTable table, RowKey key, RowValues values, int change) {
        ChangedRows.Identity row = new ChangedRows.Identity(table.name(), key);
        int before = !table.keyless()
                ? 0
                : step.versions().containsKey(row)
                        ? step.versions().get(row).map(RowValues::copies).orElse(0)
                        : space
                                .shadows()
                                .open(
                                        table,
                                        TrackedRow.ids(space.locator()
                                                .live(table, List.of(key))
                                                .values()))
                                .values()
                                .stream()
                                .mapToInt(shadow -> shadow.values().copies())
                                .sum();
        step.versions()
                .put(
                        row,
                        Optional.of(new RowValues(values.byColumn(), before + change))
                                .filter(version -> version.copies() > 0));
    }

    private List<Entry> take(String where, Object... values) {
        Map<Integer, PolicedTable> tables =
                space.catalog().tables().stream().collect(Collectors.toMap(PolicedTable::id, table -> table));
        List<Entry> entries = new ArrayList<>();
        space.sql()
                .each(
                        "select entry_id, table_id, old_key, new_row from " + table() + " where " + where
                                + " order by entry_id",
                        row -> {
                            PolicedTable table = tables.get(row.getInt(2));
                            if (table != null) {
                                RowValues old = parse(table, row.getString(3));
                                entries.add(new Entry(
                                        row.getLong(1),
                                        table,
                                        old == null ? null : old.key(table.key()),
                                        parse(table, row.getString(4))));
                            }
                        },
                        values);
        space.sql().update("delete from " + table() + " where " + where, values);
        return entries;
    }

    private static @Nullable RowValues parse(PolicedTable table, @Nullable String json) {
        if (json == null) {
            return null;
        }
        Map<?, ?> byId = Json.read(json, Map.class);
        Map<String, String> values = new LinkedHashMap<>();
        table.stored().forEach(column -> values.put(column.name(), (String) byId.get(Integer.toString(column.id()))));
        return new RowValues(values, 1);
    }

    private String own() {
        return space.tenureTables()
                .dialect()
                .guard()
                .transaction(space.tenureTables().schema());
    }

    private String table() {
        return space.tenureTables().table(TenureTable.JOURNAL);
    }
}
