package dev.tenure.internal.backup.restore;

import dev.tenure.internal.database.jdbc.TwoThreads;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.format.Shadow;
import dev.tenure.internal.storage.shadow.Workspace;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/** Works on the shadows of whole tables, a page at a time on each of two threads. */
record ShadowPages(Workspace space) {
    void each(PolicedTable table, String stage, Consumer<List<Shadow>> work) {
        AtomicLong last = new AtomicLong();
        int size = space.shadows().pageSize(table);
        TwoThreads.run(
                space.sql(),
                () -> Optional.of(space.shadows().page(table, last.get(), size))
                        .filter(page -> !page.isEmpty())
                        .map(page -> {
                            last.set(page.get(page.size() - 1).rowId());
                            space.progress()
                                    .advance(
                                            stage + table.name(),
                                            page.size(),
                                            () -> space.sql()
                                                    .number("select count(*) from "
                                                            + space.dialect().quote(table.shadow())));
                            return () -> work.accept(page);
                        }));
    }
}
