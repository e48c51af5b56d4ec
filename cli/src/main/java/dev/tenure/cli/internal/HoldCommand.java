package dev.tenure.cli.internal;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.TenureException;
import dev.tenure.cli.internal.files.PathArgument;
import dev.tenure.internal.common.Plural;
import dev.tenure.internal.database.jdbc.SqlTokens;
import dev.tenure.internal.database.model.RowKey;
import dev.tenure.internal.files.FileHolds;
import dev.tenure.internal.keys.store.KeyStore;
import dev.tenure.internal.keys.store.StoredSecrets;
import dev.tenure.internal.operations.report.ReportLines;
import dev.tenure.internal.policy.model.PolicedTable;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "hold",
        footer = "%nExample: tenure hold place case-17 patient 17 --reason litigation",
        description = "Place, release and list legal holds.",
        subcommands = {HoldCommand.Place.class, HoldCommand.Release.class, HoldCommand.Listing.class})
final class HoldCommand {

    @Command(
            name = "place",
            description = "Stop every purge of a row and of the rows about it, or the revoking of files.",
            footer = "%nExample: tenure hold place case-17 patient 17 --reason litigation")
    static final class Place extends DatabaseCommand {

        @Parameters(index = "0", paramLabel = "NAME", description = "The hold's name. A name in force is added to.")
        String name = "";

        @Parameters(
                index = "1",
                arity = "0..1",
                paramLabel = "TABLE",
                description = "A policed table, or its entity's name.")
        String table = "";

        @Parameters(
                index = "2..*",
                arity = "0..*",
                paramLabel = "ID",
                description = "The primary key; one argument for each of its columns.")
        List<String> id = new ArrayList<>();

        @Option(
                names = "--where",
                paramLabel = "SQL",
                description = "In place of an id: hold the rows that meet this SQL condition now.")
        String where = "";

        @Option(
                names = "--file",
                paramLabel = "PATH",
                converter = PathArgument.class,
                description =
                        "In place of a table: keep the keys of this file, or of all files and dumps in this directory.")
        @Nullable
        Path file;

        @Option(
                names = "--reason",
                required = true,
                paramLabel = "TEXT",
                description = "Goes into the ledger, so give no personal data.")
        String reason = "";

        @Override
        public Integer call() {
            if (table.isEmpty() == (file == null) || (file != null && !where.isEmpty())) {
                throw usage("Give either a table or --file.");
            }
            return file == null ? onRows() : onFiles(file);
        }

        private int onFiles(Path path) {
            return withKeys(false, store -> {
                FileHolds.Receipt receipt = new FileHolds(store, clock()).place(name, path, reason);
                return print(
                        receipt,
                        List.of("Hold " + name + " is in force on " + receipt.path() + ": "
                                + Plural.count(receipt.files(), "sealed file")
                                + " now, and all that are sealed there later."),
                        true);
            });
        }

        private int onRows() {
            if (id.isEmpty() == where.isBlank()) {
                throw usage("Give either an id or --where.");
            }
            if (SqlTokens.of(where).stream().anyMatch(token -> token.is(";"))) {
                throw usage("--where takes one condition. Remove the semicolon.");
            }
            return withEngine((engine, transactions) -> {
                PolicedTable policed = RowName.table(engine, table);
                List<RowKey> row = id.isEmpty()
                        ? List.of()
                        : List.of(RowName.of(engine, table, id).key());
                HoldReceipt receipt = engine.holds()
                        .place(
                                name,
                                policed,
                                space -> row.isEmpty() ? space.liveRows().keysWhere(policed, where) : row,
                                reason);
                return print(
                        receipt,
                        new ReportLines("Hold " + receipt.name() + " is in force on "
                                        + Plural.count(receipt.rows(), "row") + ".")
                                .purged("already gone", receipt.alreadyGone())
                                .each("", receipt.notes())
                                .list(),
                        true);
            });
        }
    }

    @Command(
            name = "release",
            description = "End a hold. What it alone kept goes at the next sweep.",
            footer = "%nExample: tenure hold release case-17 --reason settled")
    static final class Release extends DatabaseCommand {

        @Parameters(index = "0", paramLabel = "NAME", description = "The hold's name.")
        String name = "";

        @Option(names = "--reason", required = true, paramLabel = "TEXT", description = "Goes into the ledger.")
        String reason = "";

        @Override
        public Integer call() {
            if (optional(db, "TENURE_DB").isEmpty()) {
                return withKeys(false, store -> {
                    if (store.readVault(StoredSecrets::rowHolds).contains(name)) {
                        throw usage("This hold covers rows. Give --db, or set TENURE_DB.");
                    }
                    if (!new FileHolds(store, clock()).release(name, reason)) {
                        throw new TenureException("No hold named \"" + name
                                + "\" is in force on files. List the holds to see their names.");
                    }
                    return released();
                });
            }
            return withEngine((engine, transactions) -> {
                FileHolds files = new FileHolds(engine.installation().keys(), clock());
                // Rows come first: if the database refuses, the whole hold stays.
                if (files.list().stream().noneMatch(held -> held.name().equals(name))
                        || engine.holds().list().stream()
                                .anyMatch(hold -> hold.name().equals(name))) {
                    engine.holds().release(name, reason);
                }
                files.release(name, reason);
                return released();
            });
        }

        private int released() {
            return print(Map.of("released", name), List.of("Hold " + name + " is released."), true);
        }
    }

    @Command(name = "list", footer = "%nExample: tenure hold list --json", description = "List the holds in force.")
    static final class Listing extends DatabaseCommand {

        /** All that one name holds. */
        record Listed(String name, String reason, Instant placedAt, long rows, List<String> files) {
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
                Stream<String> held =
                        rows == 0 && !files.isEmpty() ? Stream.empty() : Stream.of(Plural.count(rows, "row"));
                return name + ": " + Stream.concat(held, files.stream()).collect(Collectors.joining(", ")) + " since "
                        + placedAt + ", " + reason;
            }
        }

        @Override
        public Integer call() {
            if (optional(db, "TENURE_DB").isPresent()) {
                return withEngine((engine, transactions) ->
                        list(engine.holds().list(), engine.installation().keys()));
            }
            return withKeys(false, store -> {
                if (!store.readVault(StoredSecrets::rowHolds).isEmpty()) {
                    throw usage("Holds on rows are in force. Give --db, or set TENURE_DB.");
                }
                return list(List.of(), store);
            });
        }

        private int list(List<Hold> onRows, KeyStore store) {
            Map<String, Listed> byName = new LinkedHashMap<>();
            onRows.forEach(hold -> byName.put(
                    hold.name(), new Listed(hold.name(), hold.reason(), hold.placedAt(), hold.rows(), List.of())));
            for (FileHolds.Held held : new FileHolds(store, clock()).list()) {
                byName.merge(
                        held.name(),
                        new Listed(held.name(), held.reason(), held.placedAt(), 0, List.of(held.path())),
                        Listed::and);
            }
            List<Listed> holds = List.copyOf(byName.values());
            return print(
                    holds,
                    new ReportLines(Plural.count(holds.size(), "hold") + " in force.")
                            .each("", holds.stream().map(Listed::line).toList())
                            .list(),
                    true);
        }
    }
}
