package dev.tenure.internal.lifecycle.request;

import dev.tenure.TenureException;
import dev.tenure.internal.common.Json;
import dev.tenure.internal.database.jdbc.RowLockMode;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.keys.request.LegalRequest;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.Segment;
import dev.tenure.internal.storage.archive.ArchiveIndex;
import dev.tenure.internal.storage.archive.ArchiveStore;
import dev.tenure.internal.storage.format.TrackedRow;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.storage.shadow.Workspaces;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * The rows, segments and keys that an erasure covered. The ledger keeps this, by opaque ids, so that a receipt can be
 * worked out again after the rows are gone.
 *
 * @param table the id of the erased row's table
 * @param keys the record keys of those values and of their snapshots
 * @param atOnce whether nothing stayed, so that no other key will come to seal any of it
 */
record ErasureScope(
        int format, String id, int table, List<Group> groups, List<Long> keys, List<String> notes, boolean atOnce) {
    private static final String KIND = "erasure-scope";
    private static final int FORMAT = 1;

    /** Rows that held values in the same segments. */
    record Group(int table, int catalog, boolean live, List<Integer> segments, List<Long> rows) {}

    static ErasureScope of(
            Workspace space,
            LegalRequest request,
            PolicedTable root,
            Collection<Long> rowIds,
            Collection<String> notes) {
        Map<Group, List<Long>> groups = new LinkedHashMap<>();
        Set<Long> keys = new TreeSet<>();
        for (TrackedRow row : space.graph().rows(rowIds).values()) {
            List<Segment> erased = space.table(row).segments().stream()
                    .filter(segment -> row.holds(segment) && row.state(segment).erased())
                    .toList();
            erased.forEach(segment -> keys.addAll(row.state(segment).recordKeys()));
            groups.computeIfAbsent(
                            new Group(
                                    row.table(),
                                    space.catalog().version(),
                                    row.live(),
                                    erased.stream().map(Segment::id).toList(),
                                    List.of()),
                            kind -> new ArrayList<>())
                    .add(row.id());
        }
        Sql.chunks(new ArchiveIndex(space).withRows(rowIds))
                .forEach(chunk -> keys.addAll(
                        new ArchiveStore(space).keyIds(chunk, RowLockMode.NONE).values()));
        return new ErasureScope(
                FORMAT,
                request.id(),
                root.id(),
                groups.entrySet().stream()
                        .map(group -> new Group(
                                group.getKey().table,
                                group.getKey().catalog,
                                group.getKey().live,
                                group.getKey().segments,
                                group.getValue()))
                        .toList(),
                List.copyOf(keys),
                List.copyOf(notes),
                false);
    }

    /** The erasure stands without it, and its receipt then says less. */
    void record(Workspaces spaces, boolean nothingStayed) {
        spaces.afterCommit(later -> {
            try {
                later.execute(space -> space.log(
                        KIND,
                        Map.of(
                                "format",
                                format,
                                "id",
                                id,
                                "table",
                                table,
                                "groups",
                                groups,
                                "keys",
                                keys,
                                "notes",
                                notes,
                                "atOnce",
                                nothingStayed)));
            } catch (TenureException e) {
                System.getLogger("dev.tenure")
                        .log(
                                System.Logger.Level.WARNING,
                                "Later receipts of erasure " + id + " will lack details. " + e.getMessage());
            }
        });
    }

    /** Empty for an erasure of an earlier release, or one that a restored key store has not heard of. */
    static Optional<ErasureScope> read(Catalog catalog, KeyStore keys, LegalRequest request) {
        return keys
                .ledger()
                .newest(KIND, entry -> entry.detail().contains("\"id\":\"" + request.id() + "\""), 1)
                .stream()
                .map(entry -> Json.read(entry.detail(), ErasureScope.class))
                .filter(scope -> scope.format == FORMAT
                        && scope.groups.stream().allMatch(group -> group.catalog <= catalog.version()))
                .findFirst();
    }
}
