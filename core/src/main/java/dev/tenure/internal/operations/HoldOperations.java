package dev.tenure.internal.operations;

import dev.tenure.HoldReceipt;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.engine.EngineAccess;
import dev.tenure.internal.engine.NamedRow;
import dev.tenure.internal.engine.RowAndFileHolds;
import dev.tenure.internal.files.FileHolds;
import dev.tenure.internal.files.FileWording;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.operations.report.WordedReport;
import dev.tenure.internal.policy.model.PolicedTable;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Legal holds, on rows and on files. */
public final class HoldOperations {
    private final EngineAccess access;

    HoldOperations(EngineAccess access) {
        this.access = access;
    }

    public HoldReceipt place(String name, RowName held, String reason) {
        return access.withEngine(engine -> {
            NamedRow row = NamedRow.of(engine, held);
            return engine.holds().place(name, row.table(), space -> List.of(row.key()), reason);
        });
    }

    /** Holds the rows that meet an SQL condition now. */
    public HoldReceipt placeWhere(String name, String table, String where, String reason) {
        if (SqlTokens.of(where).stream().anyMatch(token -> token.is(";"))) {
            throw new UsageException("--where takes one condition. Remove the semicolon.");
        }
        return access.withEngine(engine -> {
            PolicedTable policed = NamedRow.table(engine, table);
            return engine.holds().place(name, policed, space -> space.liveRows().keysWhere(policed, where), reason);
        });
    }

    /** Keeps the keys of a file, or of all files and dumps in a directory. */
    public WordedReport placeOnFiles(String name, Path path, String reason) {
        return FileWording.of(access.withKeys(store -> new FileHolds(store).place(name, path, reason)));
    }

    /** Ends a hold, on its rows and on its files. */
    public WordedReport release(String name, String reason) {
        new RowAndFileHolds(access).release(name, reason);
        return WordedReport.done(Map.of("released", name), "Hold " + name + " is released.");
    }

    public WordedReport list() {
        return new RowAndFileHolds(access).list();
    }
}
