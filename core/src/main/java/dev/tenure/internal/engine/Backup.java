package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.Verification;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.OwnTable;
import dev.tenure.internal.dialect.DumpFormat;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.verify.Verifier;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Writes a dump without the live rows of policed tables. */
public record Backup(Engine engine, DumpFormat format) {

    /**
     * What a backup did.
     *
     * @param repaired how many rows had been written behind Tenure's back
     * @param warnings damage that the backup has too
     */
    public record Report(String file, long bytes, long rows, long snapshots, long repaired, List<String> warnings) {}

    /** The catalog to which all rows were brought, and what that found. */
    record Settled(Catalog catalog, long rows, long snapshots, long repaired, List<String> warnings) {}

    public Report write(Path target) {
        Path file = target.toAbsolutePath();
        Path directory = Objects.requireNonNullElse(file.getParent(), file);
        if (Files.exists(file) || !Files.isDirectory(directory)) {
            throw new TenureException(
                    Files.exists(file)
                            ? file + " exists already, and a backup never replaces a file. Choose another name."
                            : "The directory " + directory + " does not exist. Create it, or choose another.");
        }
        Settled settled = settle(engine);
        try {
            // The file gets its name only when it is whole.
            Path partial = Files.createTempFile(directory, ".tenure-", ".partial");
            try {
                format.dump(partial, excluded(settled.catalog));
                checkUnchanged(engine, settled.catalog);
                try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE)) {
                    channel.force(true);
                }
                Files.move(partial, file);
            } finally {
                Files.deleteIfExists(partial);
            }
            return new Report(
                    file.toString(),
                    Files.size(file),
                    settled.rows,
                    settled.snapshots,
                    settled.repaired,
                    settled.warnings);
        } catch (IOException e) {
            throw new TenureException(
                    "Could not write " + file + ": " + e + ". Check the space and the rights there.", e);
        }
    }

    /** What comes before every kind of backup. */
    static Settled settle(Engine engine) {
        engine.checkSettled("back up");
        Catalog catalog = engine.spaces().run(Workspace::catalog);
        checkLargeObjects(engine, catalog);
        Verifier.Result checked = engine.verifyRows(true);
        Verification found = checked.found();
        return new Settled(
                catalog,
                found.rows(),
                found.snapshots(),
                found.differences().size() - checked.unrepaired().size(),
                checked.unrepaired().stream()
                        .map(d -> d.table() + " " + d.id() + ": " + d.problem())
                        .toList());
    }

    static void checkUnchanged(Engine engine, Catalog catalog) {
        engine.checkSettled("back up");
        if (engine.spaces().run(space -> space.catalog().version()) != catalog.version()) {
            throw new TenureException(
                    "The policies changed while the backup was written, so it was discarded. Run it again.");
        }
    }

    /** The arguments of the plan's dump program, without the file and the database. */
    public List<String> flags() {
        return format.flags(excluded(engine.spaces().run(Workspace::catalog)));
    }

    /** The steps for someone who keeps their own backup job. */
    public String plan() {
        engine.checkSettled("plan a backup");
        checkLargeObjects(engine, engine.spaces().run(Workspace::catalog));
        return "1. Settle writes that bypassed Hibernate, and stop if this fails:\n   tenure verify --repair\n2. Dump all but the live rows and the locator:\n   "
                + format.plan(excluded(engine.spaces().run(Workspace::catalog)))
                + "\n3. Keep the key store out of the backup, and ask for this plan again whenever policies or partitions change.\n   `tenure backup --check FILE` tells whether a dump is sound.";
    }

    /** A table that was made since startup would lose its large objects, since the dump leaves all of them out. */
    private static void checkLargeObjects(Engine engine, Catalog catalog) {
        List<TableName> tables = engine.spaces()
                .run(space -> space.home().dialect().readSchema(space.sql()))
                .withLargeObjects();
        List<TableName> unpoliced =
                tables.stream().filter(table -> catalog.find(table).isEmpty()).toList();
        if (!unpoliced.isEmpty() && unpoliced.size() < tables.size()) {
            throw new TenureException(
                    "The large objects of " + unpoliced
                            + " have no shadows yet, so a backup would lose them. Restart the application, or run `tenure migrate NAME`.");
        }
    }

    /** The tables whose rows a backup leaves out. */
    public List<TableName> excluded(Catalog catalog) {
        return excluded(engine.installation().home(), catalog.definition());
    }

    static List<TableName> excluded(Home home, Definition definition) {
        return Stream.concat(
                        definition.tables().stream().map(PolicedTable::name),
                        Arrays.stream(OwnTable.values())
                                .filter(table -> !table.backedUp())
                                .map(home::name))
                .toList();
    }
}
