package dev.tenure.cli.internal;

import dev.tenure.Hold;
import dev.tenure.HoldReceipt;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.RowKey;
import dev.tenure.internal.sql.SqlTokens;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "hold",
        description = "Place, release and list legal holds.",
        subcommands = {HoldCommand.Place.class, HoldCommand.Release.class, HoldCommand.Listing.class})
final class HoldCommand {

    @Command(
            name = "place",
            description = "Stop every purge of a row and of the rows about it.",
            footer = "%nExample: tenure hold place case-17 patient 17 --reason litigation")
    static final class Place extends DatabaseCommand {

        @Parameters(index = "0", paramLabel = "NAME", description = "The hold's name. A name in force is added to.")
        String name = "";

        @Parameters(index = "1", paramLabel = "TABLE", description = "A policed table, or its entity's name.")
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
                names = "--reason",
                required = true,
                paramLabel = "TEXT",
                description = "Goes into the ledger, so give no personal data.")
        String reason = "";

        @Override
        public Integer call() {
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
                        new Lines("Hold " + receipt.name() + " is in force on " + Lines.count(receipt.rows(), "row")
                                        + ".")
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
            return withEngine((engine, transactions) -> {
                engine.holds().release(name, reason);
                return print(Map.of("released", name), List.of("Hold " + name + " is released."), true);
            });
        }
    }

    @Command(name = "list", description = "List the holds in force.")
    static final class Listing extends DatabaseCommand {

        @Override
        public Integer call() {
            return withEngine((engine, transactions) -> {
                List<Hold> holds = engine.holds().list();
                return print(
                        holds,
                        new Lines(Lines.count(holds.size(), "hold") + " in force.")
                                .each(
                                        "",
                                        holds.stream()
                                                .map(hold -> hold.name() + ": " + Lines.count(hold.rows(), "row")
                                                        + " since " + hold.placedAt() + ", " + hold.reason())
                                                .toList())
                                .list(),
                        true);
            });
        }
    }
}
