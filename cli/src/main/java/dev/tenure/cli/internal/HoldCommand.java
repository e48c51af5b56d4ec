package dev.tenure.cli.internal;

import dev.tenure.cli.internal.files.PathArgument;
import dev.tenure.internal.operations.host.RowName;
import dev.tenure.internal.operations.report.Wording;
import jakarta.annotation.Nullable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command {@code tenure hold}, which places, releases and lists legal holds. */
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
        protected int run() {
            if (table.isEmpty() == (file == null) || (file != null && !where.isEmpty())) {
                throw usage("Give either a table or --file.");
            }
            if (file != null) {
                return print(operations().holds().placeOnFiles(name, file, reason));
            }
            if (id.isEmpty() == where.isBlank()) {
                throw usage("Give either an id or --where.");
            }
            return print(Wording.of(
                    id.isEmpty()
                            ? operations().holds().placeWhere(name, table, where, reason)
                            : operations().holds().place(name, new RowName.Typed(table, id), reason)));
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
        protected int run() {
            return print(operations().holds().release(name, reason));
        }
    }

    @Command(name = "list", footer = "%nExample: tenure hold list --json", description = "List the holds in force.")
    static final class Listing extends DatabaseCommand {

        @Override
        protected int run() {

            return print(operations().holds().list());
        }
    }
}
