package dev.tenure.internal.lifecycle.export;

import dev.tenure.Document;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.common.document.DateWords;
import dev.tenure.internal.common.document.WrittenDocument;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.storage.retention.ErasureReach;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import dev.tenure.internal.write.settle.LockRetry;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Writes all the data that is held about one person, in answer to an access request. Values are read and written a
 * chunk at a time, and no transaction stays open while the output is written.
 */
public record Export(
        Workspaces spaces,
        PolicedTable table,
        RowKey key,
        List<String> without,
        Map<String, List<String>> superclasses) {
    private static final int CHUNK = 100;

    /** Refuses an unknown id or name before anything is written. */
    public Document check() {
        spaces.execute(space -> OmittedColumns.of(space, without, superclasses));
        find();
        return new WrittenDocument(this::write);
    }

    private SubjectRows find() {
        return new LockRetry()
                .retry(() -> spaces.run(
                        space -> SubjectRows.of(space, space.catalog().table(table.id()), key)));
    }

    public void write(Document.Format format, Writer out) throws IOException {
        SubjectRows own = find();
        OmittedColumns leftOut = spaces.run(space -> OmittedColumns.of(space, without, superclasses));
        List<Long> snapshots = List.copyOf(spaces.run(space -> new SubjectSnapshots(space, own).candidates()));
        Workspace logged = spaces.run(space -> {
            space.log(
                    "export",
                    Map.of(
                            "of",
                            own.self().stream().sorted().map(String::valueOf).toList(),
                            "rows",
                            own.rows().size(),
                            "snapshots",
                            snapshots,
                            "as",
                            format));
            return space;
        });
        ExportWriter writer =
                ExportWriter.of(format, out, new DateWords(logged.schedule().zone()));
        writer.begin(logged.now(), notes(logged.catalog(), own, leftOut));
        List<Long> ids = List.copyOf(own.rows().keySet());
        for (int from = 0; from < ids.size(); from += CHUNK) {
            List<Long> chunk = ids.subList(from, Math.min(ids.size(), from + CHUNK));
            for (ExportedRow row : spaces.run(space -> new ExportReader(space, own, leftOut).rows(chunk))) {
                writer.row(row);
            }
        }
        for (int from = 0; from < snapshots.size(); from += CHUNK) {
            List<Long> chunk = snapshots.subList(from, Math.min(snapshots.size(), from + CHUNK));
            for (ExportedRow row : spaces.run(space -> new ExportReader(space, own, leftOut).snapshots(chunk))) {
                writer.row(row);
            }
        }
        writer.end();
    }

    private List<String> notes(Catalog catalog, SubjectRows own, OmittedColumns leftOut) {
        List<String> notes = new ArrayList<>();
        List<String> names = ErasureReach.tablesOfErasure(catalog, table.name()).stream()
                .map(catalog::table)
                .flatMap(reached -> reached.columns().stream()
                        .filter(column -> leftOut.columns().contains(column.id()))
                        .map(column -> reached.facts().label() + "." + reached.attribute(column.name())))
                .distinct()
                .toList();
        if (!names.isEmpty()) {
            notes.add("Left out: " + String.join(", ", names) + ".");
        }
        if (own.earlier() > 0) {
            notes.add("Left out: " + Plural.count(own.earlier(), "deleted record")
                    + " that had the same id before, and may be about someone else.");
        }
        own.others()
                .forEach((entity, count) -> notes.add("Left out: " + Plural.count(count, "linked record") + " of "
                        + entity + " about someone else."));
        return notes;
    }
}
