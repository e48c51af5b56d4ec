package dev.tenure.internal.engine;

import dev.tenure.TenureException;
import dev.tenure.internal.catalog.CatalogCompiler;
import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.lock.GuardTriggers;
import dev.tenure.internal.lock.Renames;
import dev.tenure.internal.lock.ShapeDrift;
import dev.tenure.internal.lock.StatementText;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.PolicedTable;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.Role;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.model.TableShape;
import dev.tenure.internal.settle.ChangedRows;
import dev.tenure.internal.settle.Mode;
import dev.tenure.internal.settle.Settler;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.sql.Sql;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A declared migration: the one way to change a policed table's shape while the schema lock is on. */
public record Migration(Engine engine) {

    /**
     * Runs the statements, archives the retained and held values that they lost, and seals the rows again.
     *
     * @param renamed renames that the statements do not spell out, each as {@code table=new} or {@code table.column=new}
     * @return each change to a policed table, in words
     */
    public List<String> run(String name, String script, List<String> renamed) {
        if (name.isBlank()) {
            throw new TenureException("The migration has no name. Give one; it goes into the ledger.");
        }
        List<String> statements = StatementText.split(script);
        // The shadows are what lost values are archived from. After a change behind Tenure's back they are all that is
        // left.
        engine.verify(true);
        long dueBefore = Backfill.due(engine.spaces());
        List<String> changes = engine.spaces().run(space -> apply(space, name, statements, renamed));
        new Backfill(engine.spaces()).run(dueBefore);
        engine.verify(true);
        engine.spaces().liveRowsChanged();
        return changes;
    }

    private static List<String> apply(Workspace space, String name, List<String> statements, List<String> renamed) {
        Sql sql = space.sql();
        Dialect dialect = space.home().dialect();
        dialect.lockSetup(sql);
        dialect.lockTables(
                sql,
                dialect.readSchema(sql).tables().keySet().stream()
                        .filter(table -> space.catalog().find(table).isPresent())
                        .toList());
        Renames renames = new Renames();
        renamed.forEach(hint -> hint(space, hint, renames));
        GuardTriggers guard = new GuardTriggers(space);
        if (space.guarded()
                && ShapeDrift.of(space.catalog().tables(), dialect.readSchema(sql), new Renames())
                        .isEmpty()) {
            new Settler(space).settle(new ChangedRows(), Mode.REPAIR);
        }
        guard.suspend();
        // A column can be dropped and its name used again, so losses are noted between the statements.
        List<ShapeDrift> onTheWay = new ArrayList<>();
        space.unguarded(() -> IntStream.range(0, statements.size()).forEach(i -> {
            Schema sofar = dialect.readSchema(sql);
            onTheWay.addAll(ShapeDrift.of(space.catalog().tables(), sofar, renames));
            new StatementText(dialect, statements.get(i)).noteRename(sofar, renames);
            sql.with("statement " + (i + 1) + " of the migration", connection -> {
                try (Statement statement = connection.createStatement()) {
                    return statement.execute(statements.get(i));
                }
            });
        }));
        Schema schema = dialect.readSchema(sql);
        Definition previous = space.catalog().definition();
        onTheWay.addAll(ShapeDrift.of(previous.tables(), schema, renames));
        renames.forgetDeadEnds(schema);
        List<ShapeDrift> drifts = ShapeDrift.of(previous.tables(), schema, renames);
        Problems problems = new Problems();
        drifts.forEach(drift -> check(space.catalog(), drift, schema, renames, problems));
        problems.throwIfAny();
        Definition next = new CatalogCompiler(
                        dialect,
                        schema,
                        renames.of(previous.declarations()).fitting(schema),
                        renames.of(previous),
                        problems)
                .compile(CatalogChange.typeCheck(sql, dialect));
        problems.throwIfAny();
        new CatalogChange(space).archiveLosses(onTheWay);
        if (next.version() == previous.version()) {
            space.keys().ledger().append(space.now(), "migration", Map.of("name", name));
        } else {
            new CatalogChange(space).store(next, schema, drifts, "migration", Map.of("name", name));
        }
        guard.renew(next, true);
        return drifts.stream()
                .flatMap(drift ->
                        drift.changes().stream().map(change -> drift.table().name() + ": " + change))
                .toList();
    }

    private static void check(Catalog catalog, ShapeDrift drift, Schema schema, Renames renames, Problems problems) {
        PolicedTable table = drift.table();
        TableShape real = schema.tables().get(renames.of(table.name()));
        if (real == null) {
            problems.add(
                    "Table " + table.name(),
                    "it is gone. If it was renamed, say so. To drop it, first take it out of the application's policies.");
            return;
        }
        List<String> dropped = drift.lost().stream()
                .filter(column -> real.column(renames.of(table.name(), column)).isEmpty())
                .toList();
        List<String> needed = Stream.concat(
                        table.key().stream().filter(column -> !table.keyless()),
                        table.references().stream()
                                .filter(r -> catalog.carriesDates(r.link())
                                        || r.role() != Role.PLAIN
                                        || catalog.rules().stream()
                                                .flatMap(rule -> rule.covers().stream())
                                                .anyMatch(cover -> !cover.isRoot()
                                                        && cover.step().link().equals(r.link())))
                                .flatMap(r -> r.link().columns().stream()))
                .filter(dropped::contains)
                .toList();
        if (!needed.isEmpty()) {
            problems.add(
                    "Table " + table.name(),
                    "the policies find their rows by " + needed + ". Change the policies before dropping that.");
        }
        boolean grew = real.columns().size() > table.columns().size() - dropped.size();
        if (grew
                && catalog.covers(table.name()).stream()
                        .anyMatch(cover ->
                                catalog.rule(cover).purges() && !cover.wholeRow() && cover.coversAny(dropped))) {
            problems.add(
                    "Table " + table.name(),
                    "a purge-covered column is gone and another is new, which no policy would cover. If the new one takes its place,"
                            + " use RENAME or say that it was renamed. Otherwise use two migrations.");
        }
    }

    private static void hint(Workspace space, String hint, Renames renames) {
        Dialect dialect = space.home().dialect();
        String[] sides = hint.split("=", 2);
        List<String> from = dialect.spell(sides[0]);
        List<String> to = sides.length < 2 ? List.of() : dialect.spell(sides[1]);
        for (PolicedTable table : to.size() == 1 ? space.catalog().tables() : List.<PolicedTable>of()) {
            TableName now = renames.of(table.name());
            Predicate<List<String>> names = parts -> Stream.of(table.name(), now)
                    .anyMatch(n -> parts.equals(List.of(n.name())) || parts.equals(List.of(n.schema(), n.name())));
            if (names.test(from)) {
                renames.table(now, new TableName(now.schema(), to.get(0)));
                return;
            }
            if (from.size() > 1
                    && names.test(from.subList(0, from.size() - 1))
                    && table.findColumn(from.get(from.size() - 1)).isPresent()) {
                renames.column(now, from.get(from.size() - 1), to.get(0));
                return;
            }
        }
        throw new TenureException(
                "\"" + hint + "\" names no policed table or column. Write a rename as table=new or table.column=new.");
    }
}
