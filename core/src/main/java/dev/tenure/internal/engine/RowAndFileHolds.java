package dev.tenure.internal.engine;

import dev.tenure.Hold;
import dev.tenure.TenureException;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.files.FileHolds;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.StoredSecrets;
import dev.tenure.internal.operations.host.UsageException;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.operations.report.WordedReport;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Holds on rows and on files under one name. Those on files need no database, so without one a hold on rows is refused. */
public record RowAndFileHolds(EngineAccess access) {
    /** All that one name holds. */
    private record Listed(String name, String reason, Instant placedAt, long rows, List<String> files) {
        Listed and(Listed other) {
            Listed first = other.placedAt.isBefore(placedAt) ? other : this;
            return new Listed(
                    name,
                    first.reason,
                    first.placedAt,
                    rows + other.rows,
                    Stream.concat(files.stream(), other.files.stream())
                            .distinct()
                            .toList());
        }

        String line() {
            Stream<String> held = rows == 0 && !files.isEmpty() ? Stream.empty() : Stream.of(Plural.count(rows, "row"));
            return name + ": " + Stream.concat(held, files.stream()).collect(Collectors.joining(", ")) + " since "
                    + placedAt + ", " + reason;
        }
    }

    public void release(String name, String reason) {
        if (!access.hasDatabase()) {
            access.withKeys(store -> {
                if (store.readSecrets(StoredSecrets::rowHolds).contains(name)) {
                    throw new UsageException("This hold covers rows. Give --db, or set TENURE_DB.");
                }
                if (!new FileHolds(store).release(name, reason)) {
                    throw new TenureException(
                            "No hold named \"" + name + "\" is in force on files. List the holds to see their names.");
                }
                return true;
            });
            return;
        }
        access.withEngine(engine -> {
            FileHolds files = new FileHolds(engine.installation().keys());
            // Rows come first: if the database refuses, the whole hold stays.
            if (files.list().stream().noneMatch(held -> held.name().equals(name))
                    || engine.holds().list().stream()
                            .anyMatch(hold -> hold.name().equals(name))) {
                engine.holds().release(name, reason);
            }
            return files.release(name, reason);
        });
    }

    public WordedReport list() {
        if (access.hasDatabase()) {
            return access.withEngine(
                    engine -> list(engine.holds().list(), engine.installation().keys()));
        }
        return access.withKeys(store -> {
            if (!store.readSecrets(StoredSecrets::rowHolds).isEmpty()) {
                throw new UsageException("Holds on rows are in force. Give --db, or set TENURE_DB.");
            }
            return list(List.of(), store);
        });
    }

    private static WordedReport list(List<Hold> onRows, KeyStore store) {
        Map<String, Listed> byName = new LinkedHashMap<>();
        onRows.forEach(hold -> byName.put(
                hold.name(), new Listed(hold.name(), hold.reason(), hold.placedAt(), hold.rows(), List.of())));
        for (FileHolds.Held held : new FileHolds(store).list()) {
            byName.merge(
                    held.name(),
                    new Listed(held.name(), held.reason(), held.placedAt(), 0, List.of(held.path())),
                    Listed::and);
        }
        List<Listed> holds = List.copyOf(byName.values());
        return new WordedReport(
                holds,
                new ReportLines(Plural.count(holds.size(), "hold") + " in force.")
                        .each("", holds.stream().map(Listed::line).toList())
                        .list(),
                true);
    }
}
