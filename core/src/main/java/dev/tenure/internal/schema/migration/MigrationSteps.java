package dev.tenure.internal.schema.migration;

import dev.tenure.TenureException;
import dev.tenure.internal.database.dialect.Dialect;
import dev.tenure.internal.database.jdbc.Sql;
import dev.tenure.internal.database.model.Schema;
import dev.tenure.internal.database.model.TableName;
import dev.tenure.internal.database.model.TableShape;
import dev.tenure.internal.policy.catalog.TenureTables;
import dev.tenure.internal.policy.compiler.CatalogCompilation;
import dev.tenure.internal.policy.model.Catalog;
import dev.tenure.internal.policy.model.CatalogDefinition;
import dev.tenure.internal.policy.model.Declarations;
import dev.tenure.internal.policy.model.LinkRole;
import dev.tenure.internal.policy.model.PolicedTable;
import dev.tenure.internal.policy.model.PolicyProblems;
import dev.tenure.internal.schema.adoption.CatalogChange;
import dev.tenure.internal.schema.lock.GuardTriggers;
import dev.tenure.internal.schema.lock.Renames;
import dev.tenure.internal.schema.lock.ShapeDrift;
import dev.tenure.internal.schema.lock.StatementText;
import dev.tenure.internal.storage.shadow.Workspace;
import dev.tenure.internal.write.settle.ChangedRows;
import dev.tenure.internal.write.settle.SettleMode;
import dev.tenure.internal.write.settle.Settler;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What Tenure does before, between and after the statements of a declared migration, whoever runs them. */
final class MigrationSteps {

    private static final String TWO_RELEASES =
            "A migration is checked against the policies in force, and not those of the release that brings it."
                    + " If the policies must change for it, that takes two releases: change them in the first, and migrate in the second.";
    private static final String ALREADY_CHANGED =
            "\nThe schema has already changed, because this database could not take the statements back. The shadows still hold the values."
                    + " Do not run the statements again: remove the migration, or mark it as run in your tool. Then start a release whose policies fit the new schema,"
                    + " and declare the change with the token that its error prints.";

    private final Workspace space;
    private final String name;
    private final Sql sql;
    private final Dialect dialect;
    private final GuardTriggers guard;
    private final Renames renames = new Renames();

    /** A column can be dropped and its name used again, so losses are noted between the statements. */
    private final List<ShapeDrift> onTheWay = new ArrayList<>();

    /** The problems that were there before, and that the migration need not cure. */
    private Set<String> knownProblems = Set.of();

    MigrationSteps(Workspace space, String name) {
        this.space = space;
        this.name = name;
        this.sql = space.sql();
        this.dialect = space.dialect();
        this.guard = new GuardTriggers(space);
    }

    void begin(List<String> renamed) {
        dialect.lockSetup(sql);
        dialect.lockTables(
                sql,
                dialect.readSchema(sql).tables().keySet().stream()
                        .filter(table -> space.catalog().find(table).isPresent())
                        .toList());
        renamed.forEach(hint -> hint(space.tenureTables(), space.catalog(), hint, renames));
        if (space.guarded()
                && ShapeDrift.of(space.catalog().tables(), dialect.readSchema(sql), new Renames())
                        .isEmpty()) {
            new Settler(space).settle(new ChangedRows(), SettleMode.REPAIR);
        }
        CatalogDefinition inForce = space.catalog().definition();
        knownProblems = new CatalogCompilation(sql, space.tenureTables(), dialect.readSchema(sql), inForce)
                .knownProblems(inForce.declarations());
        guard.suspend();
    }

    void before(String statement) {
        StatementText text = new StatementText(dialect, statement);
        // A script may have thousands of inserts, and they change no shape.
        if (!text.inserts()) {
            Schema sofar = dialect.readSchema(sql);
            onTheWay.addAll(ShapeDrift.of(space.catalog().tables(), sofar, renames));
            text.noteRename(sofar, renames);
        }
    }

    /**
     * Returns each change to a policed table, in words.
     *
     * @param autoCommitted whether each statement had a transaction of its own
     */
    List<String> finish(boolean autoCommitted) {
        boolean irrevocable = autoCommitted
                || sql.with(
                        "read what DDL commits",
                        connection -> connection.getMetaData().dataDefinitionCausesTransactionCommit());
        String advice = TWO_RELEASES + (irrevocable ? ALREADY_CHANGED : "");
        Schema schema = dialect.readSchema(sql);
        CatalogDefinition previous = space.catalog().definition();
        onTheWay.addAll(ShapeDrift.of(previous.tables(), schema, renames));
        renames.forgetDeadEnds(schema);
        List<ShapeDrift> drifts = ShapeDrift.of(previous.tables(), schema, renames);
        PolicyProblems problems = new PolicyProblems();
        drifts.forEach(drift -> check(space.catalog(), drift, schema, renames, problems));
        problems.throwIfAny(advice);
        CatalogCompilation compilation =
                new CatalogCompilation(sql, space.tenureTables(), schema, renames.of(previous));
        Declarations inForce = renames.of(previous.declarations()).fitting(schema);
        CatalogDefinition compiled = compilation.next(
                inForce,
                () -> Stream.concat(knownProblems.stream(), compilation.problemsOfAdditions(inForce).stream())
                        .collect(Collectors.toSet()),
                problems);
        problems.throwIfAny(advice);
        CatalogDefinition next = drifts.isEmpty() ? compiled : withNewLayouts(compiled, previous.version() + 1, drifts);
        new CatalogChange(space).archiveLosses(onTheWay);
        if (next.version() == previous.version()) {
            space.log("migration", Map.of("name", name));
        } else {
            new CatalogChange(space).store(next, schema, drifts, "migration", Map.of("name", name));
        }
        guard.renew(next, true);
        return drifts.stream()
                .flatMap(drift ->
                        drift.changes().stream().map(change -> drift.table().name() + ": " + change))
                .toList();
    }

    /** The compiler is shown the new names, so the rename of a column that no entity maps looks like no change to it. */
    private static CatalogDefinition withNewLayouts(CatalogDefinition compiled, int version, List<ShapeDrift> drifts) {
        return new CatalogDefinition(
                version,
                compiled.nextId(),
                compiled.declarations(),
                compiled.rules(),
                compiled.tables().stream()
                        .map(table ->
                                drifts.stream().anyMatch(drift -> drift.table().id() == table.id())
                                        ? table.withLayout(version)
                                        : table)
                        .toList(),
                compiled.retired(),
                compiled.superseded());
    }

    private static void check(
            Catalog catalog, ShapeDrift drift, Schema schema, Renames renames, PolicyProblems problems) {
        PolicedTable table = drift.table();
        TableShape real = schema.tables().get(renames.of(table.name()));
        if (real == null) {
            problems.add(
                    "Table " + table.name(),
                    "it is gone. If it was renamed, say so. To drop it, take it out of the application's policies in an earlier release.");
            return;
        }
        List<String> dropped = drift.lost().stream()
                .filter(column -> real.column(renames.of(table.name(), column)).isEmpty())
                .toList();
        List<String> needed = Stream.concat(
                        table.key().stream().filter(column -> !table.keyless()),
                        table.references().stream()
                                .filter(r -> catalog.carriesDates(r.link())
                                        || r.role() != LinkRole.PLAIN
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

    private static void hint(TenureTables tenureTables, Catalog catalog, String hint, Renames renames) {
        Dialect dialect = tenureTables.dialect();
        String[] sides = hint.split("=", 2);
        List<String> from = dialect.spell(sides[0]);
        List<String> to = sides.length < 2 ? List.of() : dialect.spell(sides[1]);
        for (PolicedTable table : to.size() == 1 ? catalog.tables() : List.<PolicedTable>of()) {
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
