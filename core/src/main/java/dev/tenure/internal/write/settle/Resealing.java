package dev.tenure.internal.write.settle;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tenure.TenureException;
import dev.tenure.TenureSettings;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.database.model.RowValues;
import dev.tenure.internal.database.model.ValueKind;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.OpenShadow;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Shadows;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;

/** The last step of settling. It encrypts each row that has changed, and writes its new shadow and locator entry. */
record Resealing(Workspace space, WorkingSet rows, SettleMode mode) {

    private static final Comparator<RowChange> BY_TABLE_AND_ID =
            (a, b) -> a.table().id() != b.table().id()
                    ? Integer.compare(a.table().id(), b.table().id())
                    : Long.compare(a.after().id(), b.after().id());

    void replace(List<RowChange> differing) {
        for (RowChange change : differing) {
            if (change.after().live() && !change.wasRead() && !change.faults().isEmpty()) {
                RowKey lookup = change.table().lookupOf(change.after().key());
                RowValues live = space.liveRows()
                        .read(change.table(), change.table().lookup(), List.of(lookup), RowLockMode.NONE)
                        .get(change.after().key());
                change.opened(Objects.requireNonNull(change.shadow()), live != null ? live : change.values());
            }
            if (mode == SettleMode.WRITE && change.wasRead()) {
                checkSize(change);
            }
        }
        new KeyChoice(space, rows).assign(differing);
        Shadows shadows = space.shadows();
        List<RowChange> stale = new ArrayList<>();
        List<TrackedRow> before = new ArrayList<>();
        List<TrackedRow> after = new ArrayList<>();
        for (RowChange change : differing) {
            if (!change.shadowIsCurrent(shadows)) {
                stale.add(change);
            }
            if (!change.after().equals(change.stored())) {
                after.add(change.after());
                if (change.stored() != null) {
                    before.add(change.stored());
                }
            }
        }
        if (stale.size() > 1) {
            stale.sort(BY_TABLE_AND_ID);
        }
        for (int from = 0; from < stale.size(); ) {
            from = writeTable(stale, from, shadows);
        }
        if (!after.isEmpty()) {
            space.locator().write(before, after);
        }
    }

    /** Writes the shadows of one table, and returns where those of the next begin. */
    private static int writeTable(List<RowChange> stale, int from, Shadows shadows) {
        PolicedTable table = stale.get(from).table();
        List<Shadows.Unsealed> rows = new ArrayList<>();
        int fresh = 0;
        int opened = 0;
        for (int i = from; i < stale.size() && stale.get(i).table().id() == table.id(); i++) {
            RowChange change = stale.get(i);
            OpenShadow shadow = change.shadow();
            rows.add(new Shadows.Unsealed(change.after(), change.values()));
            fresh += change.before() == null ? 1 : 0;
            opened += shadow != null && shadow.faults().isEmpty() ? 1 : 0;
        }
        shadows.write(
                table,
                rows,
                fresh == rows.size()
                        ? Shadows.Existing.NONE
                        : opened == rows.size() ? Shadows.Existing.ALL : Shadows.Existing.UNKNOWN);
        return from + rows.size();
    }

    private void checkSize(RowChange change) {
        if (3 * change.values().characters() <= space.maxRowBytes()) {
            return;
        }
        long bytes = change.table().stored().stream()
                .mapToLong(column -> {
                    String text = Objects.requireNonNullElse(change.values().get(column.name()), "");
                    return column.kind() == ValueKind.BINARY || column.kind() == ValueKind.LARGE_OBJECT
                            ? text.length() / 2
                            : text.getBytes(UTF_8).length;
                })
                .sum();
        if (bytes > space.maxRowBytes()) {
            throw new TenureException("A row of " + change.table().name() + " is above the limit of "
                    + space.maxRowBytes() + " bytes, so the write was"
                    + " rolled back. Store less in one row, or raise " + TenureSettings.MAX_ROW_BYTES + ".");
        }
    }
}
