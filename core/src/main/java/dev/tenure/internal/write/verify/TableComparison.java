package dev.tenure.internal.write.verify;

import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.LockRetry;
import dev.tenure.internal.write.settle.RowDifference;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Compares whole tables with their shadows, a chunk at a time, and settles what differs if it is asked to. */
public final class TableComparison {

    private final Workspaces spaces;
    private final TablePages pages;
    private final LockRetry retry = new LockRetry();

    public TableComparison(Workspaces spaces) {
        this.spaces = spaces;
        this.pages = new TablePages(spaces);
    }

    /** How many live rows have been looked at. */
    public long rows() {
        return pages.rows();
    }

    /**
     * Compares without locks, and takes only the rows that seem to differ a second time, in the given mode.
     *
     * @return the rows that differed then, each once
     */
    public List<RowDifference> compare(List<PolicedTable> tables, SettleMode mode) {
        Map<List<Object>, RowDifference> found = new LinkedHashMap<>();
        Consumer<ChangedRows> check = notes -> {
            List<RowDifference> suspects = settle(notes, SettleMode.GLANCE);
            List<RowDifference> confirmed = new ArrayList<>(mode == SettleMode.GLANCE ? suspects : List.of());
            retry.each(mode == SettleMode.GLANCE ? List.of() : suspects, some -> {
                ChangedRows again = new ChangedRows();
                some.forEach(finding -> finding.noteIn(again));
                confirmed.addAll(settle(again, mode));
            });
            confirmed.forEach(f -> found.putIfAbsent(List.of(f.table().id(), f.rowId(), f.lookup()), f));
        };
        for (PolicedTable table : tables) {
            Stream.generate(pages.live(table))
                    .takeWhile(keys -> !keys.isEmpty())
                    .forEach(keys -> check.accept(notes(table, keys)));
        }
        tables.forEach(table -> pages.others(table, ids -> check.accept(new ChangedRows().tracked(ids))));
        return List.copyOf(found.values());
    }

    static ChangedRows notes(PolicedTable table, List<RowKey> keys) {
        return new ChangedRows().rows(table.name(), table.lookup(), keys);
    }

    private List<RowDifference> settle(ChangedRows notes, SettleMode mode) {
        return notes.isEmpty() ? List.of() : spaces.run(space -> new Settler(space).settle(notes, mode));
    }
}
