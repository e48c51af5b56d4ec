package dev.tenure.internal.engine;

import dev.tenure.internal.catalog.ChangeReview;
import dev.tenure.internal.catalog.Compilation;
import dev.tenure.internal.catalog.Home;
import dev.tenure.internal.catalog.Overlaps;
import dev.tenure.internal.dialect.Dialect;
import dev.tenure.internal.lock.GuardTriggers;
import dev.tenure.internal.lock.Renames;
import dev.tenure.internal.lock.ShapeDrift;
import dev.tenure.internal.model.Catalog;
import dev.tenure.internal.model.Declarations;
import dev.tenure.internal.model.Definition;
import dev.tenure.internal.model.Draft;
import dev.tenure.internal.model.Input;
import dev.tenure.internal.model.Problems;
import dev.tenure.internal.model.Schema;
import dev.tenure.internal.model.TableFacts;
import dev.tenure.internal.model.TableName;
import dev.tenure.internal.shadow.Workspace;
import dev.tenure.internal.shadow.Workspaces;
import dev.tenure.internal.sql.Sql;
import dev.tenure.internal.sql.Transactions;
import dev.tenure.internal.survey.Survey;
import dev.tenure.policy.Policy;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** Makes an application's policies the ones in force: compiles them, reviews the change, stores it and applies it to all rows. */
public record Adoption(Transactions transactions, Settings settings, Home home) {

    private static final System.Logger LOG = System.getLogger("dev.tenure");

    /** The application's side. */
    public interface Source {
        /** Reads the declarations against the real schema, and adds what is wrong with them to the problems. */
        Declarations read(Sql sql, Schema schema);

        /** Whether a change to a table's shape has been declared in another way than by its token. */
        boolean declares(TableName table);

        /** Those of these names that no entity has. */
        List<String> otherThanEntities(Set<String> names);

        /** Checks the compiled catalog. */
        void check(Catalog catalog);

        /** Whether the declarations that were read are those of a later release than the application. */
        boolean isEarlierRelease();

        /** The names of the superclasses of each entity that has a whole table of its own. */
        Map<String, List<String>> superclasses();
    }

    /** What is left to do once a version is stored. */
    private record Stored(Installation installation, long dueBefore) {}

    /** Throws one report with all problems, and then has changed nothing. */
    public Installation adopt(Source source, Problems problems, boolean disposable) {
        AtomicReference<Installation> opened = new AtomicReference<>();
        try {
            Installation.upgrade(transactions, home, settings);
            Stored stored = transactions.run(sql -> store(sql, source, problems, disposable, opened));
            Installation installation = stored.installation;
            Workspaces spaces = installation.workspaces(transactions, () -> {});
            KeyPairing pairing = new KeyPairing(installation, spaces);
            pairing.claim(disposable);
            boolean later = settings.backgroundBackfill() && spaces.run(Backfill::hasWork);
            if (!later) {
                new Backfill(spaces, true).run(stored.dueBefore);
            }
            pairing.start();
            spaces.execute(space -> {
                new StatedSettings(installation).recordAtStart(space, source.isEarlierRelease());
                new StatedSubclasses(installation).record(space, source.superclasses());
            });
            report(installation);
            Survey survey = spaces.run(Survey::of);
            survey.warnings().forEach(warning -> LOG.log(System.Logger.Level.WARNING, warning));
            if (later) {
                installation.untilClosed(BackgroundBackfill.start(spaces, stored.dueBefore));
            }
            return installation;
        } catch (RuntimeException e) {
            Optional.ofNullable(opened.get()).ifPresent(Installation::close);
            throw e;
        }
    }

    private Stored store(
            Sql sql, Source source, Problems problems, boolean disposable, AtomicReference<Installation> opened) {
        Dialect dialect = home.dialect();
        dialect.lockSetup(sql);
        Optional<Definition> found = Installation.definition(sql, home);
        found.ifPresent(definition -> opened.set(Installation.open(sql, home, settings)));
        Definition previous = found.orElseGet(() -> Definition.empty(settings.zone(), settings.yearEnd()));
        Schema schema = dialect.readSchema(sql);
        Declarations declarations = source.read(sql, schema);
        Renames renames = Renames.seenIn(previous, declarations, schema);
        Declarations before = renames.of(previous.declarations());
        declarations = withOrphanedPolicies(withSql(declarations, before.fitting(schema), problems), before, schema);
        declarations =
                declarations.with(before.accepted().withSettings(source.otherThanEntities(settings.acceptedCopies())));
        List<ShapeDrift> drifts = ShapeDrift.of(previous.tables(), schema, renames);
        drifts.stream()
                .filter(drift -> !(settings.additive() && drift.additive())
                        && !settings.acceptedChanges().contains(drift.token())
                        && !source.declares(drift.table().name()))
                .forEach(drift -> problems.add(drift.describe()
                        + " Accepting that archives the retained values that it lost; adding a dropped column back does not bring them back."
                        + ChangeReview.declare(drift.token())));
        Compilation compilation = new Compilation(sql, home, schema, renames.of(previous));
        Definition next = compilation.next(declarations, () -> compilation.borneBy(before), problems);
        source.check(new Catalog(next));
        // A policy that failed to compile would look as if it had been removed.
        if (problems.count() == 0) {
            ChangeReview.review(new Catalog(previous), new Catalog(next), settings.acceptedChanges(), problems);
        }
        problems.throwIfAny();
        if (found.isEmpty()) {
            opened.set(CatalogChange.withDdlRights(
                    home, next, () -> Installation.create(sql, home, settings, disposable)));
        }
        Installation installation = Objects.requireNonNull(opened.get());
        Workspace space = installation.workspace(sql);
        KeyPairing.checkKeysAreCurrent(space);
        if (next.version() == previous.version()) {
            return new Stored(installation, 0);
        }
        long dueBefore = found.isEmpty() ? 0 : Backfill.due(Workspaces.within(space));
        new CatalogChange(space).archiveLosses(drifts);
        new CatalogChange(space).store(next, schema, drifts, "policy-change", Map.of());
        new GuardTriggers(space).renew(next, false);
        return new Stored(installation, dueBefore);
    }

    /** What was declared in SQL stays. An application with no annotations also leaves what another said of tables that it does not map. */
    private Declarations withSql(Declarations now, Declarations before, Problems problems) {
        List<Draft> drafts = new ArrayList<>(now.drafts());
        for (Draft draft : before.drafts().stream().filter(Draft::inSql).toList()) {
            String name = draft.policy().name();
            String token = ChangeReview.token(name, List.of(draft.policy().statement()));
            if (now.policy(name).isEmpty()) {
                drafts.add(draft);
            } else if (!settings.acceptedChanges().contains(token)) {
                problems.add("Policy \"" + name
                        + "\" was created in SQL, and an annotation of that name would replace it. Rename the annotation."
                        + ChangeReview.declare(token));
            }
        }
        Map<TableName, TableFacts> tables = new LinkedHashMap<>();
        if (before.drafts().stream().allMatch(Draft::inSql) && now.drafts().isEmpty()) {
            before.tables().forEach(facts -> tables.put(facts.table(), facts));
        }
        now.tables().forEach(facts -> tables.put(facts.table(), facts));
        return new Declarations(drafts, List.copyOf(tables.values()), now.zone(), now.yearEnd(), before.subjects());
    }

    /** An annotation cannot name an attribute that is gone, but its dropped columns must still leave old backups on their dates. */
    private static Declarations withOrphanedPolicies(Declarations now, Declarations before, Schema schema) {

        Stream<Draft> orphaned = before.drafts().stream()
                .filter(draft -> draft.purges()
                        && now.drafts().stream()
                                .noneMatch(other -> other.policy()
                                        .name()
                                        .equals(draft.policy().name()))
                        && draft.inputs().stream().allMatch(input -> exists(schema, draft, input))
                        && draft.parts().stream()
                                .allMatch(part -> part.extent() == Draft.Extent.ONLY
                                        && schema.tables().containsKey(new Input(part.path(), "").table(draft.table()))
                                        && part.columns().stream()
                                                .noneMatch(column ->
                                                        exists(schema, draft, new Input(part.path(), column)))));
        return now.with(Stream.concat(now.drafts().stream(), orphaned).toList(), now.subjects());
    }

    private static boolean exists(Schema schema, Draft draft, Input input) {
        return Optional.ofNullable(schema.tables().get(input.table(draft.table())))
                .flatMap(table -> table.column(input.column()))
                .isPresent();
    }

    private static void report(Installation installation) {
        Catalog catalog = installation.catalog();
        LOG.log(
                System.Logger.Level.INFO,
                () -> "Tenure enforces "
                        + catalog.policies().stream().map(Policy::name).toList() + ". Policed tables:\n  "
                        + String.join("\n  ", Overlaps.tables(catalog)));
        List<String> overlaps = Overlaps.of(catalog);
        if (!overlaps.isEmpty()) {
            LOG.log(
                    System.Logger.Level.INFO,
                    () -> "Policies that cover the same values:\n  " + String.join("\n  ", overlaps));
        }

        if (installation.settings().keys().inMemory()) {
            LOG.log(
                    System.Logger.Level.WARNING,
                    "The keys are in memory: no backup of this database can be restored once this process has ended.");
        }
    }
}
